import type { Knex } from 'knex';
import { isPlainObject } from '../../../support/index.js';
import type { Statement } from '../contract/driver.js';

/** The part of a knex builder's `_single` that describes an insert or an update. */
export interface WriteParts {
  table?: unknown;
  schema?: string;
  insert?: unknown;
  update?: unknown;
  merge?: { updates?: unknown };
  onConflict?: unknown;
  returning?: unknown;
}

/** A comparison of a column with values, ignoring any `not`. */
export interface KnexCondition {
  /** The tables of the condition's query, then those of the enclosing queries, each with any ` as alias`. */
  readonly tables: readonly string[];
  readonly column: string;
  /** A symbol such as `>=`, or a word such as `in` or `between`. */
  readonly operator: string;
  readonly values: readonly unknown[];
}

/** Returns the SQL to use in place of a condition, or undefined to keep the condition. */
type Rewrite = (condition: KnexCondition) => Statement | undefined;

/** The hooks that `copyKnex` installs on its copy. */
export interface KnexOverrides {
  /** Wraps the leasing of each handle. */
  aroundLease(lease: () => unknown): unknown;
  /** Wraps each insert and update. `run` takes the parts to write in place of the original ones. */
  aroundWrite(parts: WriteParts, run: (parts: WriteParts) => Promise<unknown>): Promise<unknown>;
  readonly conditions?:
    | {
        readonly rewrite: Rewrite;
        /**
         * Wraps each query that has clauses. `compileWith` compiles the query with a given `Rewrite`, without running
         * it.
         */
        prepare(compileWith: (rewrite: Rewrite) => void, run: () => Promise<unknown>): Promise<unknown>;
      }
    | undefined;
  readonly transaction: (work: (trx: Knex) => unknown, options: Knex.TransactionConfig) => Promise<unknown>;
}

interface Builder {
  readonly _single?: WriteParts;
  readonly _statements?: readonly Clause[];
  toSQL(): unknown;
}

interface Clause {
  readonly type?: string;
  readonly column?: unknown;
  readonly operator?: unknown;
  readonly value?: unknown;
  readonly asColumn?: boolean;
}

interface Source {
  readonly table?: unknown;
  readonly schema?: string;
}

interface Compiler {
  readonly single: Source;
  readonly grouped: { where?: Clause[]; readonly join?: readonly Source[] };
  toSQL(...args: unknown[]): unknown;
}

const EVENTS = ['start', 'query', 'query-response', 'query-error'];

/** Returns a copy of a knex instance that uses the same handles, and raises its events on the original too. */
export function copyKnex(original: Knex, overrides: KnexOverrides): Knex {
  const shared = original.client as Knex.Client;
  const copy = original.withUserParams({});
  const client = copy.client as Knex.Client;
  for (const name of EVENTS) {
    // knex gives a copy the listeners that the original has now, which would miss those added or removed later.
    copy.removeAllListeners(name);
    client.removeAllListeners(name).on(name, (...args: unknown[]) => {
      copy.emit(name, ...args);
      shared.emit(name, ...args);
    });
  }
  const baseRunner = client.runner.bind(client) as (builder: unknown) => { run(): Promise<unknown> };
  const prepare = overrides.conditions && rewriteConditions(client, overrides.conditions);
  Object.assign(client, {
    acquireConnection: () => overrides.aroundLease(() => shared.acquireConnection()),
    transaction: overrides.transaction,
    runner(builder: Builder) {
      const runner = baseRunner(builder);
      const baseRun = runner.run.bind(runner);
      const run = prepare && builder._statements?.length ? () => prepare(builder, baseRun) : baseRun;
      const parts = builder._single;
      if (!(parts?.insert ?? parts?.update)) return Object.assign(runner, { run });
      runner.run = () =>
        overrides.aroundWrite(parts, (changed) => {
          Object.assign(parts, changed);
          return run();
        });
      return runner;
    },
  });
  return copy;
}

/** Passes each condition that the client compiles through `rewrite`. Returns a function that runs a builder's query. */
function rewriteConditions(
  client: Knex.Client,
  conditions: NonNullable<KnexOverrides['conditions']>,
): (builder: Builder, run: () => Promise<unknown>) => Promise<unknown> {
  const baseCompiler = client.queryCompiler.bind(client) as (...args: unknown[]) => Compiler;
  let { rewrite } = conditions;
  let tables: readonly string[] = [];

  const rewritten = (clause: Clause): Clause => {
    const condition = conditionOf(clause, tables);
    const statement = condition && rewrite(condition);
    return statement ? { ...clause, type: 'whereRaw', value: client.raw(statement.sql, statement.bindings) } : clause;
  };

  function queryCompiler(...args: unknown[]): Compiler {
    const compiler = baseCompiler(...args);
    const { single, grouped } = compiler;
    const baseToSql = compiler.toSQL.bind(compiler);
    // Condition groups and subqueries are compiled inside this call, so they see the tables of the enclosing query.
    compiler.toSQL = (...given) => {
      const outer = tables;
      tables = [...[single, ...(grouped.join ?? [])].flatMap(tablesOf), ...outer];
      try {
        if (grouped.where) grouped.where = grouped.where.map(rewritten);
        return baseToSql(...given);
      } finally {
        tables = outer;
      }
    };
    return compiler;
  }
  Object.assign(client, { queryCompiler });

  return (builder, run) =>
    conditions.prepare((trialRewrite) => {
      rewrite = trialRewrite;
      try {
        builder.toSQL();
      } finally {
        rewrite = conditions.rewrite;
      }
    }, run);
}

function tablesOf({ table, schema }: Source): string[] {
  const aliased = isPlainObject(table) ? Object.entries(table) : [];
  const names = aliased.flatMap(([alias, name]) => (typeof name === 'string' ? `${name} as ${alias}` : []));
  return (typeof table === 'string' ? [table] : names).map((name) => (schema ? `${schema}.${name}` : name));
}

function conditionOf(clause: Clause, tables: readonly string[]): KnexCondition | undefined {
  const { type, column, value, asColumn } = clause;
  if (typeof column !== 'string' || asColumn) return undefined;
  if (type === 'whereBasic') return { tables, column, operator: String(clause.operator), values: [value] };
  if (!Array.isArray(value) || (type !== 'whereIn' && type !== 'whereBetween')) return undefined;
  return { tables, column, operator: type === 'whereIn' ? 'in' : 'between', values: value };
}
