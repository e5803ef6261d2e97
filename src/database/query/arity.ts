// Other query builders take more arguments in the same methods. To ignore one would return or change the wrong rows.
import { counted } from '../../support/index.js';
import { invalidQuery } from './arguments.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

const SELECT_FIRST = 'Choose the columns with select().';
const ADD_IN_UPDATE = 'To change other columns too, write update({ views: sql`views + 1`, seen_at: new Date() }).';
const AN_ALIAS = "For an alias, write Alias.of('users').as('u').";

const REMEDIES: Readonly<Record<string, string>> = {
  get: SELECT_FIRST,
  first: SELECT_FIRST,
  firstOrFail: SELECT_FIRST,
  distinct: "Write select('name').distinct().",
  paginate: 'Write paginate({ perPage: 20, page: 2 }).',
  cursorPaginate: 'Write cursorPaginate({ perPage: 20, cursor }).',
  increment: ADD_IN_UPDATE,
  decrement: ADD_IN_UPDATE,
  insert: "To get columns back, write returning('id').insert(rows).",
  update: "Write where('id', id).update(changes). To get columns back, put returning('id') before it.",
  delete: "Write where('id', id).delete().",
  table: AN_ALIAS,
  from: AN_ALIAS,
};

export const WRITE_LIMITS = {
  insert: 1,
  insertOrIgnore: 1,
  upsert: 3,
  insertFrom: 2,
  update: 1,
  increment: 2,
  decrement: 2,
  delete: 0,
};

/** Returns the error for a call that has more than `limit` arguments, not counting `undefined`. */
function extraArgument(method: string, args: readonly unknown[], limit: number): Error | undefined {
  if (args.length <= limit || args.slice(limit).every((each) => each === undefined)) return undefined;
  // A method that is passed to map() or forEach() gets an index and an array too, which nobody meant for it.
  if (args.length === 3 && Array.isArray(args[2]) && typeof args[1] === 'number' && args[2][args[1]] === args[0])
    return undefined;
  return invalidQuery(
    `${method}() takes ${limit === 0 ? 'no arguments' : `at most ${counted(limit, 'argument')}`}, and was given ${args.length}.`,
    REMEDIES[method] ?? 'Remove the others.',
  );
}

function raise(error: Error): never {
  throw error;
}

/** Makes each method that `limits` names call `fail` when it is given more arguments than its limit. */
export function limitArguments<T extends object>(
  prototype: T,
  limits: Readonly<Record<string, number>>,
  fail: (error: Error, builder: T) => unknown = raise,
): void {
  for (const [name, limit] of Object.entries(limits)) {
    const method = Reflect.get(prototype, name) as Method;
    function value(this: T, ...args: unknown[]): unknown {
      const error = extraArgument(name, args, limit);
      return error ? fail(error, this) : method.apply(this, args);
    }
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}
