import { kindOf, mayStopHalfway } from '../../statement-kinds.js';
import type { LockHolder, TableLockDialect } from '../contract/table-locks.js';

const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

/** Longer than the default `deadlock_timeout`, after which the server cancels an autovacuum that is in the way. */
const BRIEF_TIMEOUT = '1200ms';

const HOLDERS = `select pid, usename as "user", state, true as "isCertain",
    extract(epoch from now() - coalesce(xact_start, state_change))::integer as seconds
  from pg_stat_activity where pid = any (pg_blocking_pids($1)) order by xact_start`;

export const pgsqlTableLocks: TableLockDialect = {
  selectSession: "select pg_backend_pid() as pid, current_setting('lock_timeout') as timeout",
  setTimeout: (timeout = BRIEF_TIMEOUT) => `set lock_timeout = '${timeout}'`,
  setsTimeout: (sql) =>
    /^\s*(re)?set\s+((local|session)\s+)?lock_timeout\b|\bset_config\s*\(\s*'lock_timeout'/i.test(sql),

  isTimeout(error, sql) {
    const { code } = error as { code?: unknown };
    // Stepping back ends a deadlock too.
    return code === DEADLOCK || (code === LOCK_NOT_AVAILABLE && !/\bnowait\b/i.test(sql));
  },

  // A time-out in CONCURRENTLY leaves an invalid index, and a procedure or a DO block may commit as it goes.
  isRepeatable(sql) {
    if (!mayStopHalfway(sql) || kindOf(sql) === 'begin') return true;
    return /^\s*(drop|do)\b/i.test(sql) && !/\b(concurrently|commit|call)\b/i.test(sql);
  },

  holders: async (db, pid) => (await db.execute({ sql: HOLDERS, bindings: [pid] })).rows as unknown as LockHolder[],
};
