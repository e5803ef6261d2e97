/**
 * Aborted when an application that is closing has waited long enough: whatever still runs is then to be cut off. It is
 * here so that the application need not load the parts that listen.
 */
export class ShutdownCutoff extends AbortController {}
