import type { Connection } from '../connection/index.js';
import type { ColumnDefinition, DefineTable, ReferentialAction } from '../dialects/index.js';

export interface ColumnCommand {
  readonly kind: 'column';
  readonly column: ColumnDefinition;
  change: boolean;
}

export interface ForeignCommand {
  readonly kind: 'foreign';
  readonly columns: readonly string[];
  readonly name: string | undefined;
  parent?: string;
  references: readonly string[];
  onDelete?: ReferentialAction;
  onUpdate?: ReferentialAction;
}

export interface IndexCommand {
  readonly kind: 'index' | 'unique';
  /** An expression counts as a column with an empty name. */
  readonly columns: readonly string[];
  readonly expressions?: readonly (string | undefined)[];
  readonly name: string | undefined;
  where?: string;
  concurrently?: boolean;
}

export interface DropKeyCommand {
  readonly kind: 'dropKey';
  readonly of: 'index' | 'unique' | 'foreign' | 'check';
  /** The key's name, or its columns. */
  readonly key: string | readonly string[];
  readonly ifExists?: boolean;
}

/** What a blueprint records, in the order written. */
export type Command =
  | ColumnCommand
  | ForeignCommand
  | IndexCommand
  | DropKeyCommand
  | { readonly kind: 'primary'; readonly columns: readonly string[] }
  | { readonly kind: 'dropPrimary' }
  | { readonly kind: 'dropColumn'; readonly name: string }
  | { readonly kind: 'renameColumn' | 'renameIndex'; readonly from: string; readonly to: string }
  /** `columns` are only for the check's name. */
  | {
      readonly kind: 'check';
      readonly condition: string;
      readonly columns: readonly string[];
      readonly name: string | undefined;
    }
  | { readonly kind: 'knex'; readonly define: DefineTable };

/** One call of `Schema.create()` or `Schema.table()`, which its builders add their commands to. */
export interface Recording {
  readonly connection: Connection;
  readonly table: string;
  readonly isNew: boolean;
  readonly commands: Command[];
}
