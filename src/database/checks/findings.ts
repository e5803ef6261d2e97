import type { Origin } from '../../support/index.js';

type RiskKind =
  | 'drop-table'
  | 'drop-object'
  | 'drop-column'
  | 'delete-rows'
  | 'rename-table'
  | 'rename-column'
  | 'change-type'
  | 'required-column'
  | 'not-null'
  | 'add-index'
  | 'add-constraint'
  | 'rewrite-table'
  | 'update-rows'
  | 'irreversible'
  | 'unchecked';

/** Something that `acknowledged` accepts. */
export interface Risk {
  readonly kind: RiskKind;
  readonly message: string;
  /** What to do, in order. */
  readonly steps: readonly string[];
  /** Set where the only harm is that writers wait. */
  readonly onlyBlocks?: true;
}

export interface LocatedRisk extends Risk {
  readonly origin: Origin;
}

/** The kinds are in the output of `--json`, so they keep their names. */
export interface Finding extends Omit<Risk, 'kind'> {
  readonly kind: RiskKind | 'down' | 'drift' | 'failed' | 'missing' | 'stale-schema';
  readonly connection: string;
  readonly migration: string | undefined;
  readonly origin: Origin | undefined;
}

export const ACKNOWLEDGE = "set `acknowledged = 'why it is safe'` on the migration.";
