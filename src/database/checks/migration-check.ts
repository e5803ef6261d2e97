// On scratch databases, each migration runs up, down and up again: first those that have
// run, whose result is compared with the real schema, and then the pending ones, whose steps are examined.
import { PhenomineError } from '../../support/index.js';
import { ConnectionError } from '../connection/index.js';
import type { SchemaObject } from '../dialects/index.js';
import { statusOf, type MigrationEntry, type MigrationFile } from '../migrations/index.js';
import { isSelected, type Selection } from '../runner/index.js';
import { databaseOf } from '../testing/index.js';
import { compare, describeObject, isRelation } from './differences.js';
import { SchemaHistory } from './drift.js';
import type { Risk } from './findings.js';
import type { RealDatabase } from './real-databases.js';
import type { Rehearsal, Snapshots } from './rehearsal.js';
import { causeOf, type Report } from './report.js';
import { RiskFinder } from './risk-finder.js';
import type { MigratedTables } from './stale-schema.js';

/** Returns an error that a migration caused, and throws any other again. */
function migrationError(error: unknown): unknown {
  const isOwn = error instanceof PhenomineError && error.code === 'E_MIGRATION_FAILED';
  if (isOwn && !(error.cause instanceof ConnectionError)) return error;
  throw error;
}

const failureOf = (work: Promise<void>): Promise<unknown> => work.then(() => undefined, migrationError);

const objectsIn = (snapshots: Snapshots, database: string): readonly SchemaObject[] =>
  snapshots.get(database)?.objects ?? [];

export class MigrationCheck {
  readonly #histories = new Map<string, SchemaHistory>();
  #current: Snapshots = new Map();
  /** Set when a migration that has run could not be repeated in full, so that the real schema may rightly have more. */
  #isIncomplete = false;

  constructor(
    private readonly rehearsal: Rehearsal,
    private readonly report: Report,
    private readonly databases: ReadonlyMap<string, RealDatabase>,
    private readonly selection: Selection,
    private readonly isInternal: (table: string) => boolean,
  ) {}

  /** Returns the tables that the migrations touch, if the scratch databases end with the result of them all. */
  async run(entries: readonly MigrationEntry[]): Promise<MigratedTables | undefined> {
    for (const connection of new Set(entries.map((entry) => entry.connection)))
      await this.rehearsal.createHistory(connection);
    const empty = await this.rehearsal.snapshots();
    this.#current = empty;
    for (const [database, { objects, knexTables }] of this.databases) {
      const history = new SchemaHistory(objects, (table) => this.isInternal(table) || knexTables.includes(table));
      for (const { table } of objectsIn(this.#current, database)) history.unmanaged.add(table);
      this.#histories.set(database, history);
    }

    const ran = entries.filter(({ row }) => row);
    for (const entry of ran) if (!(await this.#repeat(entry))) return undefined;
    if (!ran.some((entry) => statusOf(entry) === 'missing')) this.#checkDrift();

    if (ran.length === entries.length) return this.#migratedTables();
    for (const database of this.databases.keys()) await this.#copyTables(database, () => true);
    const finder = new RiskFinder(empty, this.#current);
    for (const { row, file } of entries) if (!row && !(await this.#examine(file!, finder))) return undefined;
    return this.#migratedTables();
  }

  #migratedTables(): MigratedTables | undefined {
    if (this.#isIncomplete) return undefined;
    return new Map(
      this.#histories.entries().map(([database, history]) => {
        const prefixes = ['', ...(this.#current.get(database)?.prefixes ?? [])];
        return [database, (table: string) => prefixes.some((prefix) => history.touches(prefix + table))];
      }),
    );
  }

  /** Repeats a migration that has run. Returns whether the check can go on. */
  async #repeat(entry: MigrationEntry): Promise<boolean> {
    const { file, name, connection } = entry;
    const status = statusOf(entry);
    if (status === 'missing') this.report.missing(connection.name, name);
    if (status === 'modified') this.report.notice(`${name} was modified after it ran, and is checked as it is now.`);
    if (!file) {
      this.#isIncomplete = true;
      return true;
    }
    const database = databaseOf(connection);
    const history = this.#histories.get(database)!;
    for (;;) {
      const error = await failureOf(this.rehearsal.up(file));
      if (error === undefined) break;
      if (this.rehearsal.withheld.length > 0) return this.#skip(file, error);
      const isNamed = (table: string): boolean =>
        causeOf(error)
          .split(/[\s"'`.,:()]+/)
          .includes(table.split('.').at(-1)!);
      if (!history.isShared && !this.#isIncomplete) return this.#stop(file, error, true);
      // The migration may need another application's table.
      await this.#restore();
      if (await this.#copyTables(database, isNamed)) continue;
      if (![...history.unmanaged].some(isNamed)) return this.#stop(file, error, true);
      this.report.notice(`${name} is not checked, since it changes a table that no migration makes.`);
      this.#isIncomplete = true;
      return true;
    }
    this.#isIncomplete ||= this.rehearsal.withheld.length > 0;
    await this.#checkDown(file);
    return true;
  }

  /** Finds the risks of a pending migration. Returns whether the check can go on. */
  async #examine(file: MigrationFile, finder: RiskFinder): Promise<boolean> {
    try {
      // Recording is slow, and on a new database it could find nothing.
      const steps = finder.isAnythingLive
        ? await this.rehearsal.recordUp(file, this.#current)
        : await this.rehearsal.up(file).then(() => []);
      const risks = await finder.risksOf(file, steps, this.rehearsal.withheld.splice(0));
      const isSmall = steps.every(({ connection }) => this.databases.get(databaseOf(connection))?.isSmall ?? true);
      const isBrief = ({ onlyBlocks }: Risk): boolean => isSmall && onlyBlocks === true;
      if (risks.some(isBrief))
        this.report.notice(`${file.name} blocks writers, but only for a moment in a database as small as this one.`);
      this.report.risks(
        file,
        risks.filter((risk) => !isBrief(risk)),
      );
    } catch (thrown) {
      const error = migrationError(thrown);
      if (this.rehearsal.withheld.length === 0) return this.#stop(file, error, false);
      this.report.risks(file, await finder.risksOf(file, [], this.rehearsal.withheld.splice(0)));
      return this.#skip(file, error);
    }
    await this.#checkDown(file);
    return true;
  }

  /** Call it after `up`. It leaves the migration applied. */
  async #checkDown(file: MigrationFile): Promise<void> {
    const { rehearsal } = this;
    const before = this.#current;
    rehearsal.keep(file);
    this.#noticeWithheld(file);
    if (file.instance.down && isSelected(file, this.selection)) {
      if (!(await this.#undoAndRedo(file))) await rehearsal.restore();
      rehearsal.withheld.length = 0;
    }
    this.#current = await rehearsal.snapshots();
    for (const [key, each] of this.#histories) each.record(file, objectsIn(before, key), objectsIn(this.#current, key));
  }

  /** Runs `down` and `up`. Returns whether the schema is as it should be afterwards. */
  async #undoAndRedo(file: MigrationFile): Promise<boolean> {
    const { rehearsal, report } = this;
    const downError = await failureOf(rehearsal.down(file));
    if (downError && rehearsal.withheld.length === 0) report.downThrew(file, downError);
    this.#noticeWithheld(file);
    if (downError) return false;

    const differences = [...(await rehearsal.snapshots())]
      .flatMap(([database, { objects }]) => compare(objectsIn(this.#current, database), objects))
      .filter(({ object, type }) => type !== 'extra' || !this.isInternal(object.table) || !isRelation(object));
    report.wrongDown(file, differences);
    if (differences.length > 0) return false;

    const upError = await failureOf(rehearsal.up(file));
    if (upError) report.upThrewAgain(file, upError);
    return !upError;
  }

  #checkDrift(): void {
    for (const [database, history] of this.#histories) {
      const { name } = this.databases.get(database)!.connection;
      const skipped: string[] = [];
      for (const difference of history.differences(objectsIn(this.#current, database))) {
        const { object, type } = difference;
        const isWanted =
          this.selection.module === undefined ||
          history.migrationsOf(object).some((file) => isSelected(file, this.selection));
        if (!isWanted) continue;
        const mayBelongToOthers = history.isUnknown(object) && (history.isShared || history.isEmpty);
        if (type === 'extra' && (mayBelongToOthers || this.#isIncomplete)) skipped.push(describeObject(object));
        else this.report.drift(name, difference, history.sourceOf(object));
      }
      this.report.notCompared(name, skipped);
    }
  }

  /** Copies the real tables that `choose` picks and the scratch database lacks. Returns whether there were any. */
  async #copyTables(database: string, choose: (table: string) => boolean): Promise<boolean> {
    const { connection, definitions } = this.databases.get(database)!;
    const { unmanaged } = this.#histories.get(database)!;
    const present = new Set([...unmanaged, ...objectsIn(this.#current, database).map(({ table }) => table)]);
    const chosen = definitions.filter(({ table }) => !present.has(table) && choose(table));
    if (chosen.length === 0) return false;
    for (const { table } of chosen) unmanaged.add(table);
    await this.rehearsal.copyTables(connection, chosen);
    this.#current = await this.rehearsal.snapshots();
    return true;
  }

  /** Goes on without a migration whose failure may be due to a statement that was not run. */
  async #skip(file: MigrationFile, error: unknown): Promise<true> {
    this.rehearsal.withheld.length = 0;
    this.report.notice(
      `${file.name} is not checked, since it needs what is beyond the scratch database: ${causeOf(error)}`,
    );
    this.#isIncomplete = true;
    await this.#restore();
    return true;
  }

  /** The tables of a new database have other storage, which the old snapshots would show as rewrites. */
  async #restore(): Promise<void> {
    await this.rehearsal.restore();
    this.#current = await this.rehearsal.snapshots();
  }

  #stop(file: MigrationFile, error: unknown, hasRun: boolean): false {
    this.report.upThrew(file, error, hasRun);
    return false;
  }

  #noticeWithheld({ name }: MigrationFile): void {
    const last = this.rehearsal.withheld.splice(0).at(-1);
    if (last)
      this.report.notice(`Part of ${name} was not run, since it may reach beyond the scratch database: ${last.sql}`);
  }
}
