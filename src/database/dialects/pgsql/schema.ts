import type { SchemaDialect } from '../contract/schema.js';

export const pgsqlSchema = {} as SchemaDialect;
