import type { Container } from '../container/index.js';
import { hasMethod, isClass, PhenomineError, type Class, type Place } from '../support/index.js';
import { Envelope, type EventEnvelope } from './envelope.js';
import { describeValue } from './keys.js';

/** Runs the inner middleware and the listeners, with the same envelope or a changed copy. */
export type DispatchNext = (envelope?: EventEnvelope) => Promise<void>;

export type MiddlewareFunction = (envelope: EventEnvelope, next: DispatchNext) => unknown;

/** Wraps every dispatch: a function, or a class that the container constructs. */
export type DispatchMiddleware = MiddlewareFunction | Class<{ handle: MiddlewareFunction }>;

export function middlewareOf(given: DispatchMiddleware, container: Container, place: () => Place): MiddlewareFunction {
  if (typeof given === 'function' && !isClass(given)) return given;
  if (!isClass(given) || !hasMethod(given.prototype as object, 'handle')) {
    throw new PhenomineError(
      'E_INVALID_MIDDLEWARE',
      `Event.use() got ${describeValue(given)}, which is no middleware.`,
      {
        at: [place()],
        remedy: 'Give a function (envelope, next), or a class with such a handle() method.',
      },
    );
  }
  container.check(given, place);
  return (envelope, next) => container.make(given).handle(envelope, next);
}

/** Runs the middleware and then `deliver`. Returns the event from the innermost envelope that was reached. */
export async function runMiddleware(
  layers: readonly MiddlewareFunction[],
  first: Envelope,
  deliver: (envelope: Envelope) => Promise<unknown>,
): Promise<unknown> {
  let { event } = first;
  const enter = async (depth: number, envelope: unknown): Promise<void> => {
    if (!(envelope instanceof Envelope)) {
      throw new PhenomineError(
        'E_INVALID_MIDDLEWARE',
        `next() takes an envelope, and got ${describeValue(envelope)}.`,
        {
          remedy: 'Call next(), next(envelope.withContext(values)) or next(envelope.withEvent(event)).',
        },
      );
    }
    event = envelope.event;
    const layer = layers[depth];
    await (layer ? layer(envelope, (changed = envelope) => enter(depth + 1, changed)) : deliver(envelope));
  };
  await enter(0, first);
  return event;
}
