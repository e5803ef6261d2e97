import type { LockWaitEvent } from '../runner/index.js';
import type { AdoptionEvent } from './adoption.js';
import type { DryRunEvent } from './dry-run.js';
import type { TableLockEvent } from './lock-retry.js';
import type { RepairEvent } from './repair.js';

/** The progress that a `Migrator` reports. */
export type MigratorEvent =
  | LockWaitEvent
  | DryRunEvent
  | RepairEvent
  | AdoptionEvent
  | TableLockEvent
  | { readonly kind: 'unadopted'; readonly connection: string }
  | { readonly kind: 'dropped'; readonly connection: string; readonly schema: string | undefined }
  | { readonly kind: 'seeders-forgotten'; readonly connection: string; readonly module: string | undefined }
  | {
      readonly kind: 'missing' | 'modified' | 'out-of-order' | 'undone-by-knex';
      readonly connection: string;
      readonly name: string;
    }
  | {
      readonly kind: 'migrated' | 'rolled-back';
      readonly connection: string;
      readonly name: string;
      readonly milliseconds: number;
    };
