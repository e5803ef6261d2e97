export type { Blueprint } from './blueprint.js';
export type { ColumnBuilder } from './column-builder.js';
export type { ForeignKeyBuilder } from './foreign-key-builder.js';
export type { IndexBuilder } from './index-builder.js';
export { Schema, SchemaBuilder } from './schema-builder.js';
