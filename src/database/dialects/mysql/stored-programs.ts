// Checks a dump's views, triggers and routines before a restore. The server would refuse them only after the restore
// has dropped everything.
import { open } from 'node:fs/promises';
import { messageOf } from '../../../support/index.js';
import type { Executor } from '../contract/driver.js';
import { runAll, selectNames } from '../schema-sql.js';

const CHUNK = 1 << 20;
/** Longer than any match of the patterns below. */
const OVERLAP = 2048;

// Each pattern includes a line break, so it cannot match inside a dumped row.
const DEFINER =
  /\n(?:CREATE|\/\*!\d+(?: CREATE\*\/ \/\*!\d+)?) DEFINER=((?:`(?:[^`\n]|``)*`@?){1,2})(?= |\*\/)(\*\/ \/\*!50003 trigger | function )?/gi;
/** MySQL keeps the semicolon after a trigger that was sent among other statements, and cannot read it in a dump. */
const STRAY_SEMICOLON = /; \*\/;;\r?\n/g;

const PROBE = 'phenomine_restore_probe';

/** Removes stray semicolons in place. Returns each definer, and whether it has a trigger or a function. */
async function scan(dump: string): Promise<Map<string, boolean>> {
  const definers = new Map<string, boolean>();
  const buffer = Buffer.alloc(CHUNK + OVERLAP);
  const file = await open(dump, 'r+');
  try {
    const { size } = await file.stat();
    for (let position = 0; position < size; position += CHUNK) {
      const { bytesRead } = await file.read({ buffer, position });
      const text = buffer.toString('latin1', 0, bytesRead);
      for (const { index } of text.matchAll(STRAY_SEMICOLON)) await file.write(' ', position + index);
      for (const [, bytes, trigger] of text.matchAll(DEFINER)) {
        const definer = Buffer.from(bytes!, 'latin1').toString();
        definers.set(definer, definers.get(definer) === true || trigger !== undefined);
      }
    }
  } finally {
    await file.close();
  }
  return definers;
}

/** Mends the dump's triggers, and throws unless this user may create objects for each definer that it names. */
export async function prepareStoredPrograms(db: Executor, dump: string): Promise<void> {
  const [user] = await selectNames(db, 'select current_user() as name');
  for (const [definer, hasTrigger] of await scan(dump)) {
    if (!hasTrigger && definer.replaceAll('`', '') === user) continue;
    // With its binary log on, a server may refuse even a user's own triggers and functions. One rule covers both, so
    // the probe needs only a trigger.
    const probe = hasTrigger
      ? [
          `create table ${PROBE} (n integer primary key)`,
          `create definer = ${definer} trigger ${PROBE} before insert on ${PROBE} for each row set new.n = 1`,
        ]
      : [`create definer = ${definer} view ${PROBE} as select 1`];
    try {
      await runAll(db, probe);
    } catch (cause) {
      const what = hasTrigger ? 'triggers or functions' : 'views, procedures or events';
      const summary = `This user may not create the ${what} that it holds for ${definer}, so restore as an administrator.`;
      throw new Error(`${summary}\n${messageOf(cause)}`, { cause });
    } finally {
      await db.execute({ sql: `drop ${hasTrigger ? 'table' : 'view'} if exists ${PROBE}` });
    }
  }
}
