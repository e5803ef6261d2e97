import { exactJson, isPlainObject, PhenomineError, type Place } from '../support/index.js';
import { RULES } from './task-options.js';

const FORMAT = 1;

/** A task as it is stored for a worker. */
export interface StoredTask {
  readonly name: string;
  readonly payload?: unknown;
  /** Set only if the push gave `attempts`. Otherwise the worker reads the class's setting when the task runs. */
  readonly attempts?: number | undefined;
  /** The id and origin of the request that pushed the task. */
  readonly requestId?: string | undefined;
  readonly origin?: string | undefined;
}

/** Serialises a task as JSON. Throws if the payload would not survive the round trip. */
export function serializeTask({ payload, ...rest }: StoredTask, place: () => Place): string {
  const createError = (summary: string): PhenomineError =>
    new PhenomineError('E_TASK_PAYLOAD', `${rest.name} cannot be queued: ${summary}`, {
      at: [place()],
      remedy:
        'Give text, finite numbers, booleans, null, lists and plain objects. Use toISOString() for a date, and an id for a record.',
    });
  const head = JSON.stringify({ format: FORMAT, ...rest });
  return payload === undefined ? head : `${head.slice(0, -1)},"payload":${exactJson(payload, 'payload', createError)}}`;
}

/** Parses a stored task of any format without validating it. Returns an empty object if it is unreadable. */
export function peekTask(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isPlainObject(value) ? value : {};
  } catch {
    return {};
  }
}

export function parseTask(text: string): StoredTask {
  const task = peekTask(text);
  const { format, name } = task;
  if (format === FORMAT && typeof name === 'string' && hasValidOptions(task)) return { ...task, name };
  if (typeof format === 'number' && format > FORMAT) {
    throw new PhenomineError('E_TASK_FORMAT', `The task has format ${format}, and this worker reads ${FORMAT}.`, {
      remedy: 'Update Phenomine on the workers, then run `phenomine queue:retry`.',
    });
  }
  throw new PhenomineError(
    'E_TASK_FORMAT',
    'What is stored is not a task: it is damaged, or another program wrote it.',
    {
      remedy: 'Remove it with `phenomine queue:forget`.',
    },
  );
}

/** If `attempts` were not a number, no count would ever reach it, and the task would be retried for ever. */
function hasValidOptions({ attempts, requestId = '', origin = '' }: Record<string, unknown>): boolean {
  return (attempts == null || !RULES.attempts(attempts)) && typeof requestId === 'string' && typeof origin === 'string';
}
