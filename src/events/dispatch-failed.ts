import type { EventEnvelope } from './envelope.js';

/** Dispatched in `CONTINUE` mode when a listener has thrown. */
export class DispatchFailed {
  constructor(
    readonly error: unknown,
    /** The listener's name, such as `NotifyBuyerListener.handle`. */
    readonly listener: string,
    /** The event that the listener was given, with its name and context. */
    readonly envelope: EventEnvelope,
  ) {}
}
