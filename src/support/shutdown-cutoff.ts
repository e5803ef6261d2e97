/**
 * Aborted when a shutdown has timed out, so that whatever still runs can cancel itself. It is in `support/` so that the
 * application need not load the subsystems that listen.
 */
export class ShutdownCutoff extends AbortController {}
