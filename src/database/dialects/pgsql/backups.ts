import { readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { BackupDialect, BackupJob } from '../contract/backups.js';
import type { Executor } from '../contract/driver.js';
import { selectNames } from '../schema-sql.js';
import { serverAddress } from '../server-address.js';
import { omittedSchemas, planSchemas, type SchemaPlan } from './backup-scope.js';
import { dropStatements, dropWithin } from './drop-statements.js';
import { pgProgram } from './programs.js';
import { parseNames, quoteName } from './search-path.js';

// Each matches lines of `pg_restore --list`, which begin with three numbers.
const SCHEMA = /^\d+; \d+ \d+ SCHEMA - /;
const EXTENSION = /^\d+; \d+ \d+ EXTENSION - /;
const DATABASE_WIDE = /^\d+; \d+ \d+ (PUBLICATION|EVENT TRIGGER) - /;
/** Entries that only an object's owner may restore. The application's user is seldom that owner. */
const OWNER_ONLY = /^\d+; \d+ \d+ COMMENT - (EXTENSION|SCHEMA public) /;

/** Reads a dump with pg_restore, which needs no database connection for this. */
class Archive {
  readonly #restore: ReturnType<typeof pgProgram>;

  constructor(private readonly job: BackupJob) {
    this.#restore = pgProgram('pg_restore', job);
  }

  /** Returns the lines of the dump's table of contents, for all schemas or only for those given. */
  async entries(schemas: readonly string[] = []): Promise<string[]> {
    const file = join(this.job.scratch, 'entries');
    await this.#restore(['--list', ...schemas.map((name) => `--schema=${name}`), `--file=${file}`, this.job.dump]);
    return readFileSync(file, 'utf8').match(/^\d+;.*/gm) ?? [];
  }

  /** Writes the SQL for these entries, and returns the file's path. */
  async script(name: string, entries: readonly string[], ...flags: string[]): Promise<string> {
    const list = join(this.job.scratch, 'list');
    const file = join(this.job.scratch, name);
    writeFileSync(list, entries.join('\n'));
    await this.#restore([
      '--no-owner',
      '--no-privileges',
      `--use-list=${list}`,
      ...flags,
      `--file=${file}`,
      this.job.dump,
    ]);
    return file;
  }

  /** Returns the statements that drop these entries. Unlike the table of contents, they quote names. */
  async drops(entries: readonly string[]): Promise<string[]> {
    const file = await this.script('drops.sql', entries, '--clean', '--if-exists', '--schema-only');
    return readFileSync(file, 'utf8').match(/^DROP (SCHEMA|PUBLICATION|EVENT TRIGGER) IF EXISTS .*(?=;$)/gm) ?? [];
  }
}

/**
 * Disables the script's opening SET statements that an older server would refuse, such as 17's `transaction_timeout`.
 */
async function dropUnknownSettings(db: Executor, script: string): Promise<void> {
  const known = await selectNames(db, 'select lower(name) as name from pg_settings');
  const file = await open(script, 'r+');
  try {
    const { buffer } = await file.read(Buffer.alloc(4096));
    const [preamble] = buffer.toString('latin1').split('\n-- Name: ') as [string];
    for (const { index, 1: name } of preamble.matchAll(/^SET (\w+) = .*;$/gm)) {
      // The line is commented out in place, because the script may be larger than memory.
      if (!known.includes(name!)) await file.write('--', index);
    }
  } finally {
    await file.close();
  }
}

/** Runs the drops and rolls them back. Throws if they would cascade into a schema that must stay. */
async function checkDrops(db: Executor, plan: SchemaPlan, statements: readonly string[]): Promise<void> {
  const undo = new Error('undo');
  await db
    .transaction(async () => {
      await dropWithin(db, {
        schemas: [...plan.emptied, ...plan.dropped],
        statements,
        keepsForeignKeys: true,
        remedy: 'Nothing was changed. Remove those first, or pass --all-schemas if the backup holds their schemas.',
      });
      throw undo;
    })
    .catch((error: unknown) => {
      if (error !== undo) throw error;
    });
}

export const pgsqlBackups: BackupDialect = {
  restoresAtomically: true,

  async dump(job, allSchemas) {
    const dump = pgProgram('pg_dump', job);
    const omitted = await omittedSchemas(job, allSchemas);
    const exclusions = omitted.map((name) => `--exclude-schema=${quoteName(name)}`);
    await dump(['--no-password', '--format=custom', ...exclusions, `--file=${job.dump}`]);
    const { schema = 'public' } = serverAddress(job.target);
    return schema === 'public' ? {} : { schema, omitted };
  },

  // pg_restore alone drops only what the dump names, and so would leave the tables of later migrations.
  async planRestore(job, scope) {
    const archive = new Archive(job);
    const psql = pgProgram('psql', job);
    const entries = (await archive.entries()).filter((line) => !OWNER_ONLY.test(line));
    const made = (await archive.drops(entries.filter((line) => SCHEMA.test(line)))).flatMap((drop) =>
      parseNames(drop.slice('DROP SCHEMA IF EXISTS'.length)),
    );
    // A dump fills `public` without creating it.
    const holdsPublic = !scope.isPartial || (await archive.entries(['public'])).length > 0;
    const dumped = [...new Set([...made, ...(holdsPublic ? ['public'] : [])])];
    const plan = await planSchemas(job, scope, dumped);

    const clear = [
      ...(await dropStatements(job.db, plan.emptied)),
      ...plan.dropped.map((name) => `drop schema if exists ${quoteName(name)} cascade`),
    ];
    await checkDrops(job.db, plan, clear);
    let restored = entries.filter((line) => !SCHEMA.test(line));
    if (plan.kept.length > 0) {
      // Objects outside any schema may belong to another application too, so of those only extensions are restored.
      const inSchemas = new Set(
        await archive.entries([...plan.emptied, ...dumped.filter((name) => !plan.kept.includes(name))]),
      );
      restored = restored.filter((line) => inSchemas.has(line) || EXTENSION.test(line));
    } else {
      const drops = await archive.drops(entries.filter((line) => DATABASE_WIDE.test(line)));
      clear.push(...drops.map((drop) => `${drop} cascade`), 'select lo_unlink(oid) from pg_largeobject_metadata');
    }
    const clearFile = join(job.scratch, 'clear.sql');
    writeFileSync(clearFile, [...clear, ...plan.created.map((name) => `create schema ${quoteName(name)}`)].join(';\n'));
    const load = await archive.script('load.sql', restored);
    await dropUnknownSettings(job.db, load);

    const flags = ['--no-password', '--no-psqlrc', '--quiet', '--single-transaction', '--set=ON_ERROR_STOP=1'];
    return {
      skipped: plan.kept.filter((name) => dumped.includes(name)),
      run: () => psql([...flags, `--file=${clearFile}`, `--file=${load}`]),
    };
  },
};
