// Compares a real schema with the one that the migrations which have run make.
import { splitName, type SchemaObject } from '../dialects/index.js';
import type { MigrationFile } from '../migrations/index.js';
import { compare, isRelation, keyOf, type Difference } from './differences.js';

/** The history tables of Laravel, TypeORM, Rails, Django, Prisma, Flyway, Alembic, Liquibase, Sequelize and others. */
const OTHER_HISTORY =
  /migrations?(history)?$|^(flyway_schema_history|alembic_version|databasechangelog|sequelizemeta)$/i;

const bareName = (table: string): string => splitName(table).table;
const schemaOf = ({ table, name }: SchemaObject): string => /^[^.( ]*\./.exec(table || name)?.[0] ?? '';

/** What the migrations that have run did to one database. */
export class SchemaHistory {
  readonly #lastChanges = new Map<string, MigrationFile>();
  readonly #changedBy = new Map<string, Set<MigrationFile>>();
  /** The history tables, and the copies of other applications' tables. No migration made them. */
  readonly unmanaged = new Set<string>();

  constructor(
    readonly real: readonly SchemaObject[],
    private readonly isInternal: (table: string) => boolean,
  ) {}

  record(file: MigrationFile, before: readonly SchemaObject[], after: readonly SchemaObject[]): void {
    for (const { object } of compare(before, after)) {
      const owner = object.table || object.name;
      this.#lastChanges.set(keyOf(object), file);
      this.#changedBy.set(owner, (this.#changedBy.get(owner) ?? new Set()).add(file));
    }
  }

  /** The migrations that made, changed or dropped an object or its table, oldest first. */
  migrationsOf({ table, name }: SchemaObject): MigrationFile[] {
    return [...(this.#changedBy.get(table || name) ?? [])];
  }

  /** Whether a migration made, changed or dropped a table. */
  touches(table: string): boolean {
    return this.#changedBy.has(table);
  }

  /** The migration that last changed an object, or else the one that made its table. */
  sourceOf(object: SchemaObject): MigrationFile | undefined {
    return this.#lastChanges.get(keyOf(object)) ?? this.migrationsOf(object)[0];
  }

  /** Whether another tool keeps its history here, so that tables which no migration made may be another application's. */
  get isShared(): boolean {
    return this.real.some(
      (object) => object.kind === 'table' && OTHER_HISTORY.test(bareName(object.table)) && this.isUnknown(object),
    );
  }

  /** Whether no migration has changed anything yet, so that there is nothing to drift from. */
  get isEmpty(): boolean {
    return this.#changedBy.size === 0;
  }

  /** Whether neither the framework nor a migration has anything to do with an object. */
  isUnknown(object: SchemaObject): boolean {
    return (
      !this.unmanaged.has(object.table) && !this.isInternal(object.table) && this.migrationsOf(object).length === 0
    );
  }

  /** Leaves out the schemas that no migration uses. */
  differences(expected: readonly SchemaObject[]): Difference[] {
    const schemas = new Set(expected.map(schemaOf));
    return compare(expected, this.real).filter(({ object, type }) => {
      if (this.unmanaged.has(object.table) || !schemas.has(schemaOf(object))) return false;
      return !(type === 'extra' && isRelation(object) && this.isInternal(object.table) && !this.sourceOf(object));
    });
  }
}
