// Statements that take long, and the server's own account of them.
import { bootApp, makeApp } from './apps.js';
import { connectionsFile, directSql } from './engines.js';

export const sleepSql = (engine, seconds = 25) => `select ${engine === 'mysql' ? 'sleep' : 'pg_sleep'}(${seconds})`;

const RUNNING = {
  pgsql: `select query as text from pg_stat_activity
    where datname = current_database() and state = 'active' and pid <> pg_backend_pid() and backend_type = 'client backend'`,
  mysql: `select info as text from information_schema.processlist
    where db = database() and info is not null and id <> connection_id()`,
};

/** The statements that the server is running for others on this database. */
export async function runningOn(settings) {
  return (await directSql(settings, RUNNING[settings.driver])).map(({ text }) => text);
}

/** Boots an application whose one connection has these settings. */
export function bootOn(settings, env = {}) {
  return bootApp(makeApp({ 'config/database.ts': connectionsFile({ main: settings }) }, ['objection']), { env });
}

/** Keeps the event loop from turning, as heavy synchronous work does. */
export function block(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export async function failureOf(work) {
  try {
    return { noFailure: await work };
  } catch (error) {
    return error;
  }
}

export async function collect(rows) {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}
