import { oneOf, type Overrides, type ConfigSchema } from '../config/index.js';

export interface EventSettings {
  /** When a listener throws, `FAIL_FAST` rejects the dispatch, and `CONTINUE` reports it and calls the next. */
  resiliency: 'FAIL_FAST' | 'CONTINUE' | (string & {});
  /** Whether the listeners of an event's markers are called. */
  markers: boolean;
  /** Whether each listener's time and memory are measured. */
  telemetry: boolean;
}

export const eventsConfig: ConfigSchema<EventSettings> = {
  name: 'events',
  defaults: (env) => ({
    resiliency: env<string>('EVENTS_RESILIENCY', 'FAIL_FAST'),
    markers: env<boolean>('EVENTS_MARKERS', true),
    telemetry: env<boolean>('EVENTS_TELEMETRY', false),
  }),
  rules: { resiliency: oneOf('FAIL_FAST', 'CONTINUE') },
};

/** Types `config/events.ts`. */
export function defineEvents(settings: Overrides<EventSettings>): Overrides<EventSettings> {
  return settings;
}
