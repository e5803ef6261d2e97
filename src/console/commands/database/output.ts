import { inspect } from 'node:util';
import type { BackupEvent, MigratorEvent, SeederEvent, StatusRow } from '../../../database/index.js';
import { printable } from '../../../support/index.js';
import type { Output } from '../../terminal/output.js';
import type { Terminal } from '../../terminal/terminal.js';

const DONE = { migrated: 'Migrated', 'rolled-back': 'Rolled back', seeded: 'Seeded' };
const COLOURS = { ran: 'green', pending: 'yellow', missing: 'red', modified: 'magenta', failed: 'red' } as const;

export function printProgress({ out, err }: Terminal, event: MigratorEvent | SeederEvent | BackupEvent): void {
  const notice = (text: string): void => err.line(`${err.style('yellow', 'Notice')} ${text}`);
  const { connection } = event;
  switch (event.kind) {
    case 'migrated':
    case 'rolled-back':
    case 'seeded': {
      const details = out.style('dim', `(${connection}, ${Math.round(event.milliseconds)} ms)`);
      return out.line(`${out.style('green', DONE[event.kind])} ${event.name} ${details}`);
    }
    case 'pretending':
      return out.line(out.style('green', `-- ${printable(event.name)} (${connection})`));
    case 'statement': {
      const { sql, bindings = [] } = event.statement;
      const values = bindings.map((value) => inspect(value, { breakLength: Infinity, compact: true })).join(', ');
      return out.line(`${sql.trim().replace(/;$/, '')};${values && out.style('dim', ` -- ${printable(values)}`)}`);
    }
    case 'remark':
      return out.line(out.style('yellow', `-- ${printable(event.text)}`));
    case 'repaired':
      return out.line(
        `${out.style('green', 'Repaired')} ${event.name} (${connection}): was ${event.was}, now ${event.now}`,
      );
    case 'adopted':
    case 'adoptable': {
      const verb = out.style('green', event.kind === 'adopted' ? 'Adopted' : 'Would adopt');
      return out.line(`${verb} ${event.name} ${out.style('dim', `(${connection}, batch ${event.batch})`)}`);
    }
    case 'unadopted':
      return notice(
        `knex has run some of the pending migrations on "${connection}". To record them, run migrate:adopt.`,
      );
    case 'undone-by-knex':
      return notice(
        `knex has rolled back ${event.name} on "${connection}". To record that, run migrate:repair --as pending.`,
      );
    case 'table-locked':
      return notice(
        `${event.name} is waiting for a lock on "${connection}", and will keep trying. ${event.holders}\n  ${event.sql}`,
      );
    case 'dropped': {
      const what =
        event.schema === undefined ? 'everything' : `the contents of the schema "${printable(event.schema)}"`;
      return out.line(`${out.style('green', 'Dropped')} ${what} on "${connection}"`);
    }
    case 'not-saved':
      return notice(`The backup of "${connection}" leaves out these schemas: ${printable(event.schemas.join(', '))}.`);
    case 'not-restored':
      return notice(
        `These schemas were left as they are: ${printable(event.schemas.join(', '))}. To restore them too, pass --all-schemas.`,
      );
    case 'waiting':
      return notice(`Waiting for another process that is migrating or seeding "${connection}".`);
    case 'seeders-forgotten':
      return notice(
        `No migration ${event.module ? `of ${event.module} ` : ''}is left on "${connection}", so db:seed will run its seeders again.`,
      );
    case 'missing':
      return notice(
        `${event.name} ran on "${connection}", but its file is missing. Restore it, or run migrate:repair --missing.`,
      );
    case 'modified':
      return notice(
        `${event.name} was modified after it ran on "${connection}". To accept that, run migrate:repair --modified.`,
      );
    case 'out-of-order':
      return notice(`${event.name} runs out of order: later migrations have already run on "${connection}".`);
  }
}

export async function printStatus(out: Output, rows: readonly StatusRow[]): Promise<void> {
  if (rows.length === 0) return out.line('There are no migrations. Make one: phenomine make:migration <name>');
  out.table(
    ['Connection', 'Migration', 'Batch', 'Status'],
    rows.map((row) => [
      row.connection,
      row.migration,
      String(row.batch ?? ''),
      out.style(COLOURS[row.status], row.status),
    ]),
  );
  const { describePartialFailure } = await import('../../../database/index.js');
  for (const { connection, migration, failure } of rows) {
    if (!failure) continue;
    const cause = failure.error ?? 'it was cut off, unless another process is still running it.';
    out.line(`\n${migration} failed on "${connection}": ${cause}\n${describePartialFailure(failure)}`);
  }
}
