import type { Container } from '../container/index.js';
import { DB, modelsOf, type Database, type QueryBuilder } from '../database/index.js';
import { authSettings, type AuthSettings } from './auth-config.js';

/** Anything that has a user's id. */
export interface Identified {
  readonly id: string | number | bigint;
}

type Found = Promise<Identified | null | undefined>;

/** Finds users. Each user has an `id`, and a password hash or `null` in the property that `columns.password` names. */
export interface UserLookup {
  byId(id: string): Found;
  byLogin(login: string): Found;
  /** Stores a password hash. If `replaced` is given, the update applies only if the stored hash still equals it. */
  savePassword(id: string, hash: string, replaced?: string): Promise<unknown>;
}

type Row = Identified & Record<string, unknown>;

/** Makes models hide the column that `auth.columns.password` names, as they hide one named `password`. */
export function hidePasswordHashes(container: Container): void {
  modelsOf(container).useHashColumn(() => {
    const { table, connection, columns } = authSettings(container);
    return { table, connection: connection || undefined, column: columns.password };
  });
}

/** Finds users in `auth.table`, through its model if it has one. */
export class TableLookup implements UserLookup {
  constructor(private readonly settings: AuthSettings) {}

  byId(id: string): Found {
    return this.#rows().where('id', id).first();
  }

  /**
   * Finds the login as typed, or else in lower case. The rows are compared again here, because a database collation may
   * treat other strings as equal.
   */
  async byLogin(login: string): Found {
    const column = this.settings.columns.login;
    const candidates = [login, login.toLowerCase()];
    const rows = await this.#rows().whereIn(column, candidates).get();
    return candidates.map((candidate) => rows.find((row) => String(row[column]) === candidate)).find(Boolean);
  }

  savePassword(id: string, hash: string, replaced?: string): Promise<unknown> {
    const column = this.settings.columns.password;
    const row = this.#rows().where('id', id);
    return (replaced === undefined ? row : row.where(column, replaced)).update({ [column]: hash });
  }

  #rows(): QueryBuilder<Row> {
    const { table, connection } = this.settings;
    // A scope usually asks who the user is, so it cannot apply to finding that user.
    const ofModel = modelsOf()
      .modelTable(table, connection || undefined)
      ?.query()
      .withoutScope();
    return (
      (ofModel as QueryBuilder<object> as QueryBuilder<Row> | undefined) ??
      authDatabase(this.settings).table<Row>(table)
    );
  }
}

export function authDatabase({ connection }: AuthSettings): Database {
  return connection === '' ? DB : DB.connection(connection);
}
