import type { SchemaDialect } from '../contract/schema.js';

export const mysqlSchema = {} as SchemaDialect;
