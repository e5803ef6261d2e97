import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { messageOf, PhenomineError } from '../../support/index.js';

// A backup is one header line, `PHENOMINE-BACKUP <format> <sha256> <JSON label>`, and then the engine's own dump. The
// checksum covers the label and the dump. Format 2 marks a dump that leaves out some schemas: a version that reads only
// format 1 would drop those schemas when it restored the dump.
const FORMAT = 2;
const MAGIC = 'PHENOMINE-BACKUP';
const MAX_HEADER_BYTES = 4096;

/** Says where a backup came from. Stored as JSON in the file's header, so the keys must keep their names. */
export interface BackupLabel {
  readonly application: string;
  readonly connection: string;
  readonly driver: string;
  readonly madeAt: string;
  /** The connection's schema, if it is not `public`. */
  readonly schema?: string;
  /** Set if the dump leaves out other schemas. */
  readonly partial?: true;
  /** Set if another tool keeps its migration or seeder history in the database. */
  readonly foreignHistory?: true;
}

async function checksum(label: string, dump: string): Promise<string> {
  const hash = createHash('sha256').update(label);
  await pipeline(createReadStream(dump), hash);
  return hash.digest('hex');
}

export async function packBackup(label: BackupLabel, dump: string, file: string): Promise<void> {
  const text = JSON.stringify(label);
  const output = createWriteStream(file, { mode: 0o600, flush: true });
  output.write(`${MAGIC} ${label.partial ? FORMAT : 1} ${await checksum(text, dump)} ${text}\n`);
  await pipeline(createReadStream(dump), output);
}

/** Extracts a backup's dump to the path `dump`, verifies the checksum, and returns the label. */
export async function unpackBackup(file: string, dump: string): Promise<BackupLabel> {
  const refuse = (code: string, problem: string, remedy: string): never => {
    throw new PhenomineError(code, `${file} ${problem}.`, { remedy: `Nothing was changed. ${remedy}` });
  };
  const start = await readStart(file).catch((error: unknown) =>
    refuse('E_BACKUP_FILE', `cannot be read: ${messageOf(error)}`, 'Check the path.'),
  );
  const lineEnd = start.indexOf('\n');
  const [magic, format, expected, ...words] = start.toString('utf8', 0, lineEnd < 0 ? undefined : lineEnd).split(' ');
  if (magic !== MAGIC) {
    refuse('E_FOREIGN_BACKUP', 'was not made by db:backup', "Load any other dump with its engine's own program.");
  }
  if (Number(format) > FORMAT) {
    refuse('E_BACKUP_FORMAT', 'was made by a newer version of Phenomine', 'Upgrade the phenomine package.');
  }
  const label = words.join(' ');
  await pipeline(createReadStream(file, { start: lineEnd + 1 }), createWriteStream(dump));
  if ((await checksum(label, dump)) !== expected) {
    refuse('E_CORRUPT_BACKUP', 'is damaged or cut short: its checksum does not match', 'Use another copy of it.');
  }
  return JSON.parse(label) as BackupLabel;
}

async function readStart(file: string): Promise<Buffer> {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(MAX_HEADER_BYTES));
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
