import type { ColumnDefinition, ReferentialAction } from '../dialects/index.js';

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
  readonly columns: readonly string[];
  readonly name: string | undefined;
}

export interface DropKeyCommand {
  readonly kind: 'dropKey';
  readonly of: 'index' | 'unique' | 'foreign';
  /** The key's name, or its columns. */
  readonly key: string | readonly string[];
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
  | { readonly kind: 'renameColumn'; readonly from: string; readonly to: string };
