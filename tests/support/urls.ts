// Many connections in one application, since booting one for each URL would be slow.
import { DB } from 'phenomine/database';
import { bootApp, makeApp } from './apps.js';
import { connectionsFile } from './engines.js';

/** An application whose connections are `c0`, `c1` and so on. */
export function appWith(connections, files = {}) {
  const named = Object.fromEntries(connections.map((settings, index) => [`c${index}`, settings]));
  return makeApp({ 'config/database.ts': connectionsFile(named), ...files });
}

/** For each connection, the first row that `sql` gives, or the error. */
export async function askEach(connections, sql): Promise<any[]> {
  const app = await bootApp(appWith(connections));
  const answers = [];
  for (const index of connections.keys()) {
    const ask = async () => (await DB.connection(`c${index}`).raw(sql))[0];
    answers.push(await app.run(ask).catch((error) => error));
  }
  await app.close();
  return answers;
}
