// Reads the db/schema.ts that `db:types` wrote.
import { readFileSync } from 'node:fs';
import { stripTypeScriptTypes } from 'node:module';
import { join } from 'node:path';
import { succeed } from './database.js';
import { directSql, makeEngineApp } from './engines.js';

export const schemaText = (root) => readFileSync(join(root, 'db/schema.ts'), 'utf8');

/** Runs the file as a script, which fails if it imports anything. */
export function schemaIn(text) {
  const script = stripTypeScriptTypes(text).replace(/^export default schema;$/m, 'return schema;');
  // oxlint-disable-next-line typescript/no-implied-eval
  return new Function(script)();
}

/** The members of a row's interface, as `{ column: type }`. */
export function rowTypes(text, name): Record<string, string> {
  const body = text.split(`export interface ${name} {\n`)[1].split('\n}')[0];
  return Object.fromEntries(body.split('\n').map((line) => /^ {2}(\w+): (.*);$/.exec(line)!.slice(1)));
}

/** `{ table: ['name kind table', …] }` */
export function relationsIn({ tables }) {
  const lines = ({ relations }) =>
    Object.entries<any>(relations).map(([name, { kind, table }]) => `${name} ${kind} ${table}`);
  return Object.fromEntries(Object.entries<any>(tables).map(([name, table]) => [name, lines(table)]));
}

/** Runs `db:types` on a database that these statements made, without any migration. */
export async function typesOf(engine, statements, files = {}) {
  const { root, settings } = await makeEngineApp(engine, files);
  for (const statement of statements) await directSql(settings, statement);
  const output = await succeed(root, 'db:types');
  const text = schemaText(root);
  return { root, settings, text, schema: schemaIn(text), ...output };
}
