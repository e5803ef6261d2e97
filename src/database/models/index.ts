export { model } from './model.js';
export { modelsOf } from './model-registry.js';
export { Model } from './model-row.js';
export { scanModels } from './model-scanner.js';
export type { ModelQuery } from './query-types.js';
export type { Models } from './relation-types.js';
export type { Tables } from './schema-format.js';
export type { TableRow } from './table-types.js';
