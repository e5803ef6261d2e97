import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { messageOf, PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import type { BackupJob } from '../dialects/index.js';
import { foreignHistoryError } from '../migrations/index.js';
import { withLocks, type LockWaitEvent } from '../runner/index.js';
import { packBackup, unpackBackup, type BackupLabel } from './backup-file.js';

export type BackupEvent =
  | LockWaitEvent
  | { readonly kind: 'not-saved' | 'not-restored'; readonly connection: string; readonly schemas: readonly string[] };

type Report = (event: BackupEvent) => void;

interface RestoreOptions {
  /** Whether to accept a backup that another application or connection made. */
  readonly fromElsewhere: boolean;
  /** Whether to replace other schemas as well as the connection's own. */
  readonly allSchemas: boolean;
  /** Whether to back up what the restore replaces. */
  readonly keepCurrent: boolean;
  /** Called once the backup has been verified. It may throw to cancel the restore. */
  readonly confirm: (label: BackupLabel) => Promise<void>;
  readonly report: Report;
}

/** Saves the database to `file`, or to a new file under db/backups. Returns the path. */
export function backUp(connection: Connection, file: string | undefined, report: Report): Promise<string> {
  // A concurrent migration could leave the backup's schema and history out of step.
  return withLocks([connection], report, async () => {
    const path = file ?? newPath(connection, '');
    const schemas = await save(connection, path, false);
    if (schemas.length > 0) report({ kind: 'not-saved', connection: connection.name, schemas });
    return path;
  });
}

/** Replaces the database with a backup. Returns the path of the backup of its earlier contents, if one was made. */
export function restore(connection: Connection, file: string, options: RestoreOptions): Promise<string | undefined> {
  return withJob(connection, tmpdir(), async (job) => {
    const label = await unpackBackup(file, job.dump);
    refuseForeign(file, label, connection, options.fromElsewhere);
    await options.confirm(label);
    return withLocks([connection], options.report, async () => {
      const failure = (cause: unknown, remedy: string): PhenomineError =>
        new PhenomineError('E_RESTORE', `Restoring ${file} failed: ${messageOf(cause)}`, { remedy, cause });
      const foreign = label.foreignHistory ? undefined : await foreignHistory(connection);
      if (foreign) throw foreign;
      const scope = { dumpSchema: label.schema, isPartial: label.partial, allSchemas: options.allSchemas };
      const restoration = await connection.dialect.backups.planRestore(job, scope).catch((cause: unknown) => {
        const isRefusal =
          cause instanceof PhenomineError && ['E_FOREIGN_BACKUP', 'E_FOREIGN_DEPENDENTS'].includes(cause.code);
        throw isRefusal ? cause : failure(cause, 'Nothing was changed.');
      });
      const safetyBackup = options.keepCurrent ? await backUpCurrent(connection, options.allSchemas) : undefined;
      try {
        await restoration.run();
      } catch (cause) {
        throw failure(cause, await recover(connection, job, safetyBackup));
      }
      const { skipped: schemas = [] } = restoration;
      if (schemas.length > 0) options.report({ kind: 'not-restored', connection: connection.name, schemas });
      return safetyBackup;
    });
  });
}

/** Finds a history table that another tool made. A database too damaged to be queried counts as having none. */
function foreignHistory(connection: Connection): Promise<PhenomineError | undefined> {
  return foreignHistoryError(connection).catch(() => undefined);
}

/** Writes a backup file, and returns the schemas that it left out. */
async function save(connection: Connection, file: string, allSchemas: boolean): Promise<readonly string[]> {
  try {
    mkdirSync(dirname(file), { recursive: true });
    // The backup is built beside the file and then renamed, so that it appears atomically.
    return await withJob(connection, dirname(file), async (job) => {
      const { schema, omitted = [] } = await connection.dialect.backups.dump(job, allSchemas);
      const label: BackupLabel = {
        ...labelOf(connection),
        ...(schema !== undefined && { schema }),
        ...(omitted.length > 0 && { partial: true }),
        ...((await foreignHistory(connection)) && { foreignHistory: true }),
      };
      const packed = join(job.scratch, 'backup');
      await packBackup(label, job.dump, packed);
      renameSync(packed, file);
      return omitted;
    });
  } catch (cause) {
    if (cause instanceof PhenomineError) throw cause;
    throw new PhenomineError('E_BACKUP', `Saving "${connection.name}" to ${file} failed: ${messageOf(cause)}`, {
      cause,
    });
  }
}

async function backUpCurrent(connection: Connection, allSchemas: boolean): Promise<string> {
  const file = newPath(connection, '-before-restore');
  await save(connection, file, allSchemas).catch((cause: unknown) => {
    throw new PhenomineError('E_RESTORE', `What "${connection.name}" holds now cannot be saved: ${messageOf(cause)}`, {
      remedy: 'Nothing was changed. To restore all the same, as over a damaged database, pass --no-backup.',
      cause,
    });
  });
  return file;
}

/** After a failed restore, tries to put the earlier contents back. Returns a sentence on the database's state. */
async function recover({ dialect }: Connection, job: BackupJob, safetyBackup: string | undefined): Promise<string> {
  if (dialect.backups.restoresAtomically) return 'Nothing was changed.';
  if (safetyBackup === undefined) return 'The database may be partly restored. Mend the cause, and restore again.';
  try {
    await unpackBackup(safetyBackup, job.dump);
    await (await dialect.backups.planRestore(job, { allSchemas: false })).run();
    return `The database was put back as it was, from ${safetyBackup}`;
  } catch {
    return `The database may be partly restored. What it held is in ${safetyBackup}`;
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
