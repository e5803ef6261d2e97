import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { messageOf, PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import type { BackupJob } from '../dialects/index.js';
import { withLocks, type Waiting } from '../scripts/index.js';
import { packBackup, unpackBackup, type BackupLabel } from './backup-file.js';

type Report = (event: Waiting) => void;

interface RestoreOptions {
  /** Takes a backup that another application or connection made. */
  readonly fromElsewhere: boolean;
  /** Whether to back up what the restore replaces. */
  readonly keepCurrent: boolean;
  /** Runs once the backup is known to be good, and may still refuse. */
  readonly confirm: (label: BackupLabel) => Promise<void>;
  readonly report: Report;
}

/** Saves the database to `file`, or to a new file under db/backups. Gives the path. */
export function backUp(connection: Connection, file: string | undefined, report: Report): Promise<string> {
  // A migration at the same time could leave the copy's schema and history out of step.
  return withLocks([connection], report, () => save(connection, file ?? newPath(connection, '')));
}

/** Replaces the database by a backup. Gives the path at which what it replaced is kept. */
export function restore(connection: Connection, file: string, options: RestoreOptions): Promise<string | undefined> {
  return withJob(connection, tmpdir(), async (job) => {
    const label = await unpackBackup(file, job.dump);
    refuseForeign(file, label, connection, options.fromElsewhere);
    await options.confirm(label);
    return withLocks([connection], options.report, async () => {
      const kept = options.keepCurrent ? await keepCurrent(connection) : undefined;
      try {
        await connection.dialect.backups.restore(job);
        return kept;
      } catch (cause) {
        const remedy = await recover(connection, job, kept);
        throw new PhenomineError('E_RESTORE', `Restoring ${file} failed: ${messageOf(cause)}`, { remedy, cause });
      }
    });
  });
}

async function save(connection: Connection, file: string): Promise<string> {
  try {
    mkdirSync(dirname(file), { recursive: true });
    // Beside the file, so that it appears whole or not at all.
    await withJob(connection, dirname(file), async (job) => {
      await connection.dialect.backups.dump(job);
      const packed = join(job.scratch, 'backup');
      await packBackup(labelOf(connection), job.dump, packed);
      renameSync(packed, file);
    });
    return file;
  } catch (cause) {
    if (cause instanceof PhenomineError) throw cause;
    throw new PhenomineError('E_BACKUP', `Saving "${connection.name}" to ${file} failed: ${messageOf(cause)}`, {
      cause,
    });
  }
}

function keepCurrent(connection: Connection): Promise<string> {
  return save(connection, newPath(connection, '-before-restore')).catch((cause: unknown) => {
    throw new PhenomineError('E_RESTORE', `What "${connection.name}" holds now cannot be saved: ${messageOf(cause)}`, {
      remedy: 'Nothing was changed. To restore all the same, as over a damaged database, pass --no-backup.',
      cause,
    });
  });
}

/** After a restore failed, returns the database to its earlier state if it can, and says what state it is in. */
async function recover({ dialect }: Connection, job: BackupJob, kept: string | undefined): Promise<string> {
  if (dialect.backups.restoresAtomically) return 'Nothing was changed.';
  if (kept === undefined) return 'The database may be partly restored. Mend the cause, and restore again.';
  try {
    await unpackBackup(kept, job.dump);
    await dialect.backups.restore(job);
    return `The database was put back as it was, from ${kept}`;
  } catch {
    return `The database may be partly restored. What it held is in ${kept}`;
  }
}

function refuseForeign(file: string, label: BackupLabel, connection: Connection, fromElsewhere: boolean): void {
  const own = labelOf(connection);
  const refuse = (source: string, remedy: string): never => {
    throw new PhenomineError('E_FOREIGN_BACKUP', `${file} is a backup of ${source}.`, {
      remedy: `Nothing was changed. ${remedy}`,
    });
  };
  if (label.driver !== own.driver) {
    refuse(
      `a ${label.driver} database, and "${own.connection}" is ${own.driver}`,
      `Name a ${label.driver} connection with --connection.`,
    );
  }
  if (fromElsewhere) return;
  if (label.application !== own.application) {
    refuse(
      `the application "${label.application}", and this is "${own.application}"`,
      'If you mean it, pass --from-elsewhere.',
    );
  }
  if (label.connection !== own.connection) {
    refuse(
      `the connection "${label.connection}", not "${own.connection}"`,
      `Pass --connection ${label.connection}, or --from-elsewhere if you mean it.`,
    );
  }
}

function labelOf({ name, target }: Connection): BackupLabel {
  const manifest = join(target.root, 'package.json');
  const json = existsSync(manifest) ? readFileSync(manifest, 'utf8').replace(/^\uFEFF/, '') : '{}';
  return {
    application: (JSON.parse(json) as { name?: string }).name ?? '',
    connection: name,
    driver: target.settings['driver'] as string,
    madeAt: new Date().toISOString(),
  };
}

function newPath({ name, target }: Connection, suffix: string): string {
  const time = new Date().toISOString().replace(/[:.]/g, '');
  return join(target.root, 'db', 'backups', `${encodeURIComponent(name)}-${time}${suffix}.backup`);
}

async function withJob<T>(connection: Connection, parent: string, work: (job: BackupJob) => Promise<T>): Promise<T> {
  const scratch = mkdtempSync(join(parent, '.phenomine-backup-'));
  try {
    return await work({ target: connection.target, db: connection, dump: join(scratch, 'dump'), scratch });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
