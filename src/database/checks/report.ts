import { counted, messageOf, originInStack, type Origin } from '../../support/index.js';
import type { MigrationFile } from '../migrations/index.js';
import { originOfMethod } from './call-sites.js';
import type { Difference } from './differences.js';
import { ACKNOWLEDGE, type Finding, type LocatedRisk } from './findings.js';

const MAX_LISTED = 10;

/** Returns what a migration threw, without the migrator's advice on the state of the database. */
export function causeOf(error: unknown): string {
  return messageOf((error as Error).cause ?? error).split('\n')[0]!;
}

/** Collects the findings, and words those that are not risks. */
export class Report {
  readonly findings: Finding[] = [];

  constructor(readonly notice: (text: string) => void) {}

  risks(file: MigrationFile, risks: readonly LocatedRisk[]): void {
    // A loop meets the same risk on every turn.
    const distinct = [...new Map(risks.map((risk) => [`${risk.origin.line} ${risk.message}`, risk])).values()];
    const { acknowledged } = file.instance;
    if (distinct.length === 0) return;
    if (typeof acknowledged === 'string' && acknowledged.trim() !== '')
      return this.notice(`${file.name} acknowledges ${counted(distinct.length, 'risk')}: ${acknowledged}`);
    if (acknowledged !== undefined)
      this.notice(`${file.name} gives no reason in \`acknowledged\`, so its risks count.`);
    for (const risk of distinct) this.#add(file, risk);
  }

  wrongDown(file: MigrationFile, differences: readonly Difference[]): void {
    for (const { text } of differences) {
      const steps = ['Make down() put this back as it was before up().'];
      this.#add(file, { kind: 'down', origin: originOfMethod(file, 'down'), message: `After down(), ${text}.`, steps });
    }
  }

  downThrew(file: MigrationFile, error: unknown): void {
    this.#add(file, {
      kind: 'down',
      origin: thrownAt(error, file) ?? originOfMethod(file, 'down'),
      message: `down() fails: ${causeOf(error)}`,
      steps: [`Correct it. If the migration cannot be undone, remove down() and ${ACKNOWLEDGE}`],
    });
  }

  upThrewAgain(file: MigrationFile, error: unknown): void {
    this.#add(file, {
      kind: 'down',
      origin: originOfMethod(file, 'down'),
      message: `After down(), up() cannot run again: ${causeOf(error)}`,
      steps: ['Make down() remove whatever up() adds, rows included.'],
    });
  }

  upThrew(file: MigrationFile, error: unknown, hasRun: boolean): void {
    this.#add(file, {
      kind: 'failed',
      origin: thrownAt(error, file) ?? originOfMethod(file, 'up'),
      message: `up() fails on the scratch database, so the check stopped here: ${causeOf(error)}`,
      steps: [
        'Correct it. The scratch database has none of the real rows, so let it do nothing when those that it needs are absent.',
        ...(hasRun ? ['It has already run, so then accept the edit: phenomine migrate:repair --modified'] : []),
      ],
    });
  }

  missing(connection: string, migration: string): void {
    this.findings.push({
      kind: 'missing',
      connection,
      migration,
      origin: undefined,
      message: `${migration} has run, but its file is missing, so drift cannot be checked.`,
      steps: ['Restore the file, or forget the migration: phenomine migrate:repair --missing'],
    });
  }

  drift(connection: string, { text }: Difference, source: MigrationFile | undefined): void {
    this.findings.push({
      kind: 'drift',
      connection,
      migration: source?.name,
      origin: source?.origin,
      message: `The real database differs from its migrations: ${text}.`,
      steps: [
        'If that is a mistake, correct the database.',
        'To keep it, write a migration that makes the change, and where it is already made, run: phenomine migrate:repair <migration> --as ran',
      ],
    });
  }

  staleSchema(connection: string, file: string, hasPending: boolean): void {
    this.findings.push({
      kind: 'stale-schema',
      connection,
      migration: undefined,
      origin: { file },
      message: 'db/schema.ts does not describe the tables that the migrations make.',
      steps: [`Rewrite it with \`phenomine ${hasPending ? 'migrate' : 'db:types'}\` in development, and commit it.`],
    });
  }

  notCompared(connection: string, subjects: readonly string[]): void {
    const rest = subjects.length > MAX_LISTED ? `, and ${subjects.length - MAX_LISTED} more` : '';
    const list = subjects.slice(0, MAX_LISTED).join(', ') + rest;
    if (subjects.length > 0)
      this.notice(`No migration that was checked makes these on "${connection}", so they are not compared: ${list}.`);
  }

  #add(file: MigrationFile, finding: Omit<Finding, 'connection' | 'migration'>): void {
    this.findings.push({ ...finding, connection: file.connection.name, migration: file.name });
  }
}

function thrownAt(error: unknown, { origin }: MigrationFile): Origin | undefined {
  const { stack = '' } = ((error as Error).cause ?? {}) as Partial<Error>;
  return stack
    .split('\n')
    .map(originInStack)
    .find((frame) => frame?.file === origin.file);
}
