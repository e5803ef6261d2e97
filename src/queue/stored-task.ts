import { exactJson, isPlainObject, PhenomineError, type Place } from '../support/index.js';
import { RULES } from './task-options.js';

const FORMAT = 1;

/** What a push leaves for a worker. */
export interface StoredTask {
  readonly name: string;
  readonly payload?: unknown;
  /** If the push gave them. Otherwise the class decides, as it is when the task runs. */
  readonly attempts?: number | undefined;
  /** Of the request that pushed it. */
  readonly requestId?: string | undefined;
  readonly origin?: string | undefined;
}

/** Refuses a payload that would not reach the task as it is. */
export function writeTask({ payload, ...rest }: StoredTask, place: () => Place): string {
  const refusal = (summary: string): PhenomineError =>
    new PhenomineError('E_TASK_PAYLOAD', `${rest.name} cannot be queued: ${summary}`, {
      at: [place()],
      remedy:
        'Give text, finite numbers, booleans, null, lists and plain objects. Use toISOString() for a date, and an id for a record.',
    });
  const head = JSON.stringify({ format: FORMAT, ...rest });
  return payload === undefined ? head : `${head.slice(0, -1)},"payload":${exactJson(payload, 'payload', refusal)}}`;
}

/** As much as can be read of a task of any format. */
export function peekTask(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isPlainObject(value) ? value : {};
  } catch {
    return {};
  }
}

export function readTask(text: string): StoredTask {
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

/** No count ever reaches `attempts` that are not a number, so such a task would be tried for ever. */
function hasValidOptions({ attempts, requestId = '', origin = '' }: Record<string, unknown>): boolean {
  return (attempts == null || !RULES.attempts(attempts)) && typeof requestId === 'string' && typeof origin === 'string';
}
