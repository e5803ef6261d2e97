const FORMAT = 1;

export interface Entry {
  readonly value: unknown;
  /** On flash data, a mark of the request that wrote it, so that a slower request clears only what it saw. */
  readonly flash?: string | undefined;
}

export type Entries = ReadonlyMap<string, Entry>;

/** A session as every store keeps it. */
export interface Contents {
  /** Milliseconds since 1970. */
  readonly expires: number;
  readonly entries: Entries;
}

interface Written {
  readonly format: number;
  readonly expires: number;
  readonly entries: [key: string, value: unknown, flash?: string][];
}

export function encode({ expires, entries }: Contents): string {
  const rows = [...entries].map(([key, { value, flash }]) => (flash ? [key, value, flash] : [key, value]));
  return JSON.stringify({ format: FORMAT, expires, entries: rows });
}

/** Gives nothing for a session that has expired, or is of another format. */
export function decode(text: string): Contents | undefined {
  const { format, expires, entries } = JSON.parse(text) as Written;
  if (format !== FORMAT || expires <= Date.now()) return undefined;
  return { expires, entries: new Map(entries.map(([key, value, flash]) => [key, { value, flash }])) };
}
