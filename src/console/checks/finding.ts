/** One mistake that `phenomine check` found. All but `report` is its JSON. */
export interface Finding {
  /** One of the framework's error codes, or one of TypeScript's. */
  readonly code: string;
  /** Relative to the application's root. */
  readonly file: string | null;
  readonly line: number | null;
  readonly message: string;
  readonly remedy: string | null;
  /** The text for the terminal. */
  readonly report: string;
}
