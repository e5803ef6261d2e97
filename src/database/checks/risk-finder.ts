import { originInStack, type Origin } from '../../support/index.js';
import { hasAllStrings, type SchemaObject } from '../dialects/index.js';
import type { MigrationFile } from '../migrations/index.js';
import { databaseOf } from '../testing/index.js';
import { originOfMethod } from './call-sites.js';
import { keyOf } from './differences.js';
import type { LocatedRisk, Risk } from './findings.js';
import type { Rehearsal, Snapshots } from './rehearsal.js';
import { RISKS } from './risk-advice.js';
import type { Step } from './step-recorder.js';
import { columnsByTable, stepRisks, type LiveTables } from './step-risks.js';

/** Whether it is something other than a table that an application's queries can name. */
function isUsedByCode({ kind, traits }: SchemaObject): boolean {
  return (
    /^(view|routine|function|procedure|sequence|type)$/.test(kind) && !traits['definition']?.includes('RETURNS trigger')
  );
}

/** Finds the risks of the pending migrations, in the order that they run. What they create themselves has none. */
export class RiskFinder {
  readonly #live = new Map<string, { readonly tables: LiveTables; readonly others: readonly SchemaObject[] }>();

  /** False on a new database, where no step has anything to harm. */
  readonly isAnythingLive: boolean;

  /** `empty` has the schemas with only their history tables, and `start` those before the first pending migration. */
  constructor(empty: Snapshots, start: Snapshots) {
    this.isAnythingLive = [...start].some(
      ([database, { objects }]) => objects.length !== empty.get(database)?.objects.length,
    );
    for (const [database, { objects }] of start)
      this.#live.set(database, { tables: columnsByTable(objects), others: objects.filter(isUsedByCode) });
  }

  async risksOf(file: MigrationFile, steps: readonly Step[], withheld: Rehearsal['withheld']): Promise<LocatedRisk[]> {
    const originOf = (callSite: string | undefined): Origin => originInStack(callSite) ?? originOfMethod(file, 'up');
    const risks: LocatedRisk[] = [];
    for (const step of steps) {
      const database = databaseOf(step.connection);
      const live = this.#live.get(database);
      if (!live) continue;
      const last = steps.findLast(({ connection }) => databaseOf(connection) === database)!;
      const found = [
        ...(await stepRisks(step, live.tables)),
        ...live.others.flatMap((each) => lossOf(each, step, last)),
      ];
      risks.push(...found.map((risk) => ({ ...risk, origin: originOf(step.callSite) })));
    }
    // A call's last statement says the most, since the earlier ones only look things up.
    const lastOfEach = new Map(withheld.map(({ sql, callSite }) => [callSite, sql]));
    for (const [callSite, sql] of lastOfEach) risks.push({ ...RISKS.unchecked(sql), origin: originOf(callSite) });
    return file.instance.down ? risks : [...risks, { ...RISKS.irreversible(), origin: originOfMethod(file, 'up') }];
  }
}

/** A view, say, is changed by dropping it and making it again, so the migration's `last` step must lack it too. */
function lossOf(object: SchemaObject, step: Step, last: Step): Risk[] {
  const find = (objects: readonly SchemaObject[]): SchemaObject | undefined =>
    objects.find((each) => keyOf(each) === keyOf(object));
  const isWhole = (found: SchemaObject | undefined): boolean =>
    found !== undefined && hasAllStrings(found.traits['values'] ?? '', object.traits['values'] ?? '');
  const [next, final] = [step, last].map(({ statements }) => find(statements.at(-1)!.after.objects));
  if (!isWhole(find(step.before.objects)) || isWhole(next) || isWhole(final)) return [];
  return [final ? RISKS.dropValue(object) : RISKS.dropObject(object)];
}
