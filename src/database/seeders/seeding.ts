import type { Container } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { connectionsOf, type Connection } from '../connection/index.js';
import { Ledger, loadScripts, scriptFailure, withLocks, type Script, type Waiting } from '../scripts/index.js';
import type { Seeder } from './seeder.js';

export type SeederEvent =
  | Waiting
  | { readonly kind: 'seeded'; readonly connection: string; readonly name: string; readonly milliseconds: number };

interface SeederRow {
  seeder: string;
  batch: number;
  checksum: string;
}

export function seederLedger(connection: Connection): Ledger<SeederRow> {
  return new Ledger(connection, {
    table: 'seeders',
    format: 1,
    columns(table) {
      table.string('seeder').unique();
      table.integer('batch');
      table.string('checksum', 64);
      table.string('module').nullable();
    },
  });
}

export function loadSeeders(container: Container): Promise<Script<Seeder>[]> {
  const kind = { baseClass: 'Seeder', method: 'run', options: ['connection'] };
  return loadScripts(container, container.make(AppPaths).code('seeders'), kind);
}

/** Runs the seeders that have not run yet, and gives their number. */
export function seed(
  container: Container,
  seeders: readonly Script<Seeder>[],
  report: (event: SeederEvent) => void,
): Promise<number> {
  const connections = [...new Set(seeders.map(({ connection }) => connection))];
  return withLocks(connections, report, async () => {
    const history = new Map<Connection, SeederRow[]>();
    for (const connection of connections) history.set(connection, await seederLedger(connection).read());
    const pending = seeders.filter(
      ({ name, connection }) => !history.get(connection)!.some((row) => row.seeder === name),
    );

    for (const seeder of pending) {
      const { name, connection, checksum, instance } = seeder;
      const ledger = seederLedger(connection);
      const batch = (history.get(connection)!.at(-1)?.batch ?? 0) + 1;
      const started = performance.now();
      await ledger.prepare();
      try {
        await connection.transaction(async () => {
          await connectionsOf(container).using(connection, async () => await instance.run());
          await ledger.add({ seeder: name, batch, checksum });
        });
      } catch (error) {
        throw scriptFailure('E_SEEDER_FAILED', seeder, error, 'It was rolled back. Correct it, then seed again.');
      }
      report({ kind: 'seeded', connection: connection.name, name, milliseconds: performance.now() - started });
    }
    return pending.length;
  });
}
