import { Schema } from 'phenomine/database';
import { bootApp } from './apps.js';
import { directSql, makeEngineApp } from './engines.js';

/** One application and database for a suite. After each test it drops `tables`, in that order. */
export function useSchema(engine, tables) {
  const current: any = {};
  beforeAll(async () => {
    Object.assign(current, await makeEngineApp(engine));
    current.app = await bootApp(current.root);
  });
  afterEach(async () => {
    for (const table of tables) await Schema.dropIfExists(table);
  });
  afterAll(() => current.app.close());
  return current;
}

export async function isMariaDb(settings) {
  return settings.driver === 'mysql' && /MariaDB/.test((await directSql(settings, 'select version() as v'))[0].v);
}
