import { kindOf } from '../../statement-kinds.js';
import type { TableLockDialect } from '../contract/table-locks.js';

const LOCK_WAIT_TIMEOUT = 1205;

const SESSIONS = `select p.id as pid, p.user as user, if(p.command = 'Sleep', 'idle', 'active') as state,
    coalesce(timestampdiff(second, convert_tz(t.trx_started, 'SYSTEM', '+00:00'), utc_timestamp()), p.time) as seconds
  from information_schema.processlist p left join information_schema.innodb_trx t on t.trx_mysql_thread_id = p.id
  where p.id <> ?`;

const HOLDERS = `${SESSIONS} and p.id in (select holder.processlist_id from performance_schema.metadata_locks wanted
    join performance_schema.threads waiter on waiter.thread_id = wanted.owner_thread_id
    join performance_schema.metadata_locks held using (object_type, object_schema, object_name)
    join performance_schema.threads holder on holder.thread_id = held.owner_thread_id
    where waiter.processlist_id = ? and wanted.lock_status = 'PENDING' and held.lock_status = 'GRANTED')
  order by seconds desc`;

/** MariaDB records no metadata locks by default. Their holder is probably among the oldest open transactions. */
const OPEN_TRANSACTIONS = `${SESSIONS} and p.db = database() and t.trx_id is not null order by seconds desc limit 3`;

export const mysqlTableLocks: TableLockDialect = {
  selectSession: 'select connection_id() as pid, cast(@@session.lock_wait_timeout as char) as timeout',
  setTimeout: (timeout = '1') => `set session lock_wait_timeout = ${timeout}`,
  setsTimeout: (sql) => kindOf(sql) === 'setting' && /\block_wait_timeout\b/i.test(sql),
  isTimeout: (error, sql) => (error as { errno?: unknown }).errno === LOCK_WAIT_TIMEOUT && !/\bnowait\b/i.test(sql),

  // A procedure may have done part of its work. OPTIMIZE and its like report a time-out in a row, and not as an error.
  // A COMMIT that times out behind a backup's lock is rolled back.
  isRepeatable: (sql) =>
    !['call', 'commit'].includes(kindOf(sql)) && !/^\s*(begin\s+not|optimize|analyze|repair|check)\b/i.test(sql),

  async holders(db, pid) {
    const certain = await db.execute({ sql: HOLDERS, bindings: [pid, pid] }).catch(() => undefined);
    const isCertain = Boolean(certain?.rows.length);
    const { rows } = isCertain ? certain! : await db.execute({ sql: OPEN_TRANSACTIONS, bindings: [pid] });
    return rows.map((row) => ({
      pid: Number(row['pid']),
      user: row['user'] as string,
      state: row['state'] as string,
      seconds: Number(row['seconds']),
      isCertain,
    }));
  },
};
