// Trying connection URLs: many in one application, since booting one for each would be slow.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { DB } from 'phenomine/database';
import { bootApp, defer, makeApp } from './apps.js';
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

/** The port of a server that is no database and hangs up at once, for the part of a URL that must not count. */
export async function decoyPort() {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => void server.close());
  return server.address().port;
}
