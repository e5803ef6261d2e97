import { formatOrigin, type Origin } from './origin.js';
import { counted } from './words.js';

/** A source location that an error message points at. */
export interface Place {
  readonly origin: Origin | undefined;
  readonly label?: string | undefined;
}

export interface ErrorDetails {
  /** The source locations that the message lists. */
  readonly at?: readonly Place[];
  /** What the user should do about the error. */
  readonly remedy?: string | undefined;
  readonly cause?: unknown;
}

/** An expected failure. `code` is stable; the message says what and where, then what to do. */
export class PhenomineError extends Error {
  override name = 'PhenomineError';

  constructor(
    readonly code: string,
    summary: string,
    details: ErrorDetails = {},
  ) {
    super(
      [summary, ...placeLines(details.at ?? []), ...(details.remedy ? [details.remedy] : [])].join('\n'),
      details.cause === undefined ? undefined : { cause: details.cause },
    );
  }
}

function placeLines(places: readonly Place[]): string[] {
  const rows = places.map(({ origin, label = '' }) => ({ where: origin ? formatOrigin(origin) : '', label }));
  const width = Math.max(0, ...rows.map(({ where }) => where.length));
  return rows.map(({ where, label }) => `  ${`${where.padEnd(width)}  ${label}`.trim()}`).filter((row) => row.trim());
}

/** Thrown when an application cannot boot. `errors` holds every error that the boot found. */
export class BootError extends PhenomineError {
  override name = 'BootError';

  constructor(readonly errors: readonly PhenomineError[]) {
    const heading = `The application has ${counted(errors.length, 'mistake')}.`;
    super('E_BOOT', [heading, ...errors.map((error) => `${error.code}  ${error.message}`)].join('\n\n'));
  }
}

export function messageOf(error: unknown): string {
  // Not `instanceof Error`: errors from a worker thread or another realm fail that test.
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}
