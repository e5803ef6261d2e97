export { QueryBuilder, RowNotFoundError } from './query-builder.js';
export { QuerySource } from './query-source.js';
