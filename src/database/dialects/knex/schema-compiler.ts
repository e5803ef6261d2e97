// Has knex's schema builder write statements, and sends none of them.
import type { Knex } from 'knex';
import { SchemaRefusal, type DefineTable } from '../contract/schema.js';
import { quoteTable, splitName } from '../schema-sql.js';
import { loadKnex } from './client.js';

/**
 * Returns a stand-in that knex passes on untouched, and that becomes `text` again in the finished statement. knex reads
 * `?` in SQL as a placeholder, and a dot or ` as ` in a name as syntax.
 */
export function verbatim(text: string): string {
  return `\0${Buffer.from(text).toString('hex')}\0`;
}

function restore(sql: string): string {
  return sql.replace(/\0([\da-f]*)\0/g, (_, hex: string) => Buffer.from(hex, 'hex').toString());
}

function unsupported(message: string): SchemaRefusal {
  return new SchemaRefusal(`knex cannot do this here: ${restore(message)}`, 'Leave it out, or use DB.raw().');
}

/** knex only logs that it leaves out what an engine lacks. Its warning about a comment's length is out of date. */
function refuseOmission(message: string): void {
  if (!/comment/.test(message)) throw unsupported(message);
}

/** knex throws a plain `Error` for what an engine lacks. */
function statementsOf(builder: Knex.SchemaBuilder): Knex.Sql[] {
  try {
    return builder.toSQL();
  } catch (error) {
    throw Error.isError(error) && error.constructor.name === 'Error' ? unsupported(error.message) : error;
  }
}

export class SchemaCompiler {
  #knex: Knex | undefined;

  constructor(
    private readonly config: Knex.Config,
    readonly identifier: (name: string) => string,
  ) {}

  /** A knex without a connection, which loads no driver. */
  get knex(): Knex {
    this.#knex ??= loadKnex().knex({
      ...this.config,
      // knex's own quoting leaves `*` bare, and on PostgreSQL reads `a[1]` as an item of an array.
      wrapIdentifier: (name = '') => this.identifier(restore(name)),
      log: { warn: refuseOmission, error: refuseOmission },
    });
    return this.#knex;
  }

  /** Returns the statements of `build`, which gets the table's name without its schema. */
  compile(name: string, build: (schema: Knex.SchemaBuilder, table: string) => unknown): string[] {
    const { schema, table } = splitName(name);
    const builder = schema === undefined ? this.knex.schema : this.knex.schema.withSchema(schema);
    build(builder, table);
    return statementsOf(builder).map((statement) => {
      // knex attaches a callback to a statement if it must read the table first, and then send more.
      if (!Object.values(statement).some((member) => typeof member === 'function')) return restore(statement.sql);
      throw new SchemaRefusal(
        `knex would make this change to "${name}" by redefining a column or copying the table, which can lose data.`,
        "Use the blueprint's own method outside table.knex(): change(), primary() or foreign().",
      );
    });
  }

  create(table: string, define: DefineTable): string[] {
    return this.compile(table, (schema, name) => schema.createTable(name, define));
  }

  alter(table: string, define: DefineTable): string[] {
    return this.compile(table, (schema, name) => schema.alterTable(name, define));
  }

  drop(table: string): string[] {
    return this.compile(table, (schema, name) => schema.dropTable(name));
  }

  createView(view: string, select: string): string[] {
    const query = this.knex.raw(verbatim(select)) as unknown as Knex.QueryBuilder;
    return this.compile(view, (schema, name) => schema.createView(name, (builder) => builder.as(query)));
  }

  dropView(view: string): string[] {
    return this.compile(view, (schema, name) => schema.dropView(name));
  }

  /** Returns how each ALTER TABLE of this table starts. */
  alterPrefix(table: string): string {
    return `alter table ${quoteTable(table, this.identifier)} `;
  }

  /** Returns the SQL of the one column that `define` declares, from its name to its last modifier. */
  columnSql(define: DefineTable): string {
    const prefix = `create table ${this.identifier('t')} (`;
    return this.create('t', define)
      .find((sql) => sql.startsWith(prefix))!
      .slice(prefix.length, -1);
  }
}
