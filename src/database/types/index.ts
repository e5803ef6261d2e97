export { readTables, type Table } from './catalogue.js';
export { includedConnections, writeSchemaFile } from './schema-file.js';
export { schemaModelOf } from './schema-model.js';
export { isSameContent, tablesIn } from './schema-reader.js';
export { schemaText } from './schema-text.js';
export { literal } from './literals.js';
