/** A valid name for a queue. It is outside `queue/` so that a command can check a flag without loading the queue. */
export const QUEUE_NAME = /^[\w.-]{1,64}$/;
