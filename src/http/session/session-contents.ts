const FORMAT = 1;

export interface Entry {
  readonly value: unknown;
  /**
   * Set only on flash data. It identifies the request that wrote it, so that a slower request clears only what it saw.
   */
  readonly flash?: string | undefined;
}

export type Entries = ReadonlyMap<string, Entry>;

/** A session's data, in the form that every store uses. */
export interface SessionContents {
  /** The time of expiry, in milliseconds since 1970. */
  readonly expires: number;
  readonly entries: Entries;
}

interface SerialisedSession {
  readonly format: number;
  readonly expires: number;
  readonly entries: [key: string, value: unknown, flash?: string][];
}

export function encode({ expires, entries }: SessionContents): string {
  const rows = [...entries].map(([key, { value, flash }]) => (flash ? [key, value, flash] : [key, value]));
  return JSON.stringify({ format: FORMAT, expires, entries: rows });
}

/** Returns undefined for a session that has expired, is of another format, or is corrupt. */
export function decode(text: string): SessionContents | undefined {
  const { format, expires, entries } = parse(text);
  if (format !== FORMAT || typeof expires !== 'number' || expires <= Date.now()) return undefined;
  if (!Array.isArray(entries) || !entries.every((row) => Array.isArray(row) && typeof row[0] === 'string'))
    return undefined;
  return { expires, entries: new Map(entries.map(([key, value, flash]) => [key, { value, flash }])) };
}

function parse(text: string): Partial<SerialisedSession> {
  try {
    return Object(JSON.parse(text)) as Partial<SerialisedSession>;
  } catch {
    return {};
  }
}
