import type { Container } from '../../../container/index.js';
import { InternalTable } from '../../../database/index.js';
import type { SessionSettings } from '../session-config.js';
import type { RecordStore, SessionRecord } from './server-store.js';

interface Row {
  id: string;
  revision: number;
  payload: string;
  expires_at: number;
}

const SWEEP_INTERVAL = 5 * 60_000;

function rowOf({ key, revision, payload, expires }: SessionRecord): Row {
  return { id: key, revision, payload, expires_at: expires };
}

/** Stores each session as a row. Adding a session also deletes expired rows, at most once per `SWEEP_INTERVAL`. */
export function databaseRecords(container: Container, settings: SessionSettings): RecordStore {
  const table = new InternalTable<Row>(container, {
    connection: settings.connection || undefined,
    name: settings.table,
    setting: 'session.table',
    columns: {
      id: (blueprint, name) => blueprint.string(name, 64).primaryKey(),
      revision: (blueprint, name) => blueprint.integer(name),
      payload: (blueprint, name) => blueprint.text(name),
      expires_at: (blueprint, name) => blueprint.bigInteger(name).index(),
    },
  });
  let nextSweep = 0;

  return {
    read: async (key) => (await table.run((rows) => rows.where('id', key).first())) ?? undefined,
    async add(record) {
      if (Date.now() >= nextSweep) {
        nextSweep = Date.now() + SWEEP_INTERVAL;
        await table.run((rows) => rows.where('expires_at', '<', Date.now()).delete());
      }
      await table.run((rows) => rows.insert(rowOf(record)));
    },
    replace: async (key, revision, record) =>
      (await table.run((rows) => rows.where('id', key).where('revision', revision).update(rowOf(record)))) === 1,
    remove: (key) => table.run((rows) => rows.where('id', key).delete()),
  };
}
