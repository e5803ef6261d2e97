// The process that runs the application under `phenomine serve`. Its supervisor hands it each connection.
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { stripVTControlCharacters } from 'node:util';
import { Cli } from '../cli.js';
import { describeFailure } from '../failure-report.js';
import { writeRouteTypes } from '../route-files.js';
import { stopSignal } from '../stop-signal.js';
import { Terminal } from '../terminal.js';

export type WorkerReport = { readonly routes: number } | { readonly failure: string };

const report = (message: WorkerReport): Promise<unknown> =>
  new Promise((resolve) => process.send!(message, undefined, {}, resolve));
const terminal = new Terminal();
const stopped = Promise.race([stopSignal(), once(process, 'disconnect')]);

try {
  await new Cli(terminal).withApp(
    async (app) => {
      writeRouteTypes(app);
      // No connection is kept, so that every request goes through the supervisor to the newest code.
      const server = app
        .createServer()
        .prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
      process.on('message', (_, socket) => socket && server.emit('connection', socket as Socket));
      await report({ routes: app.routing.table.routes.length });
      await stopped;
    },
    { routes: true, logTo: process.stdout },
  );
} catch (error) {
  const failure = describeFailure(error, terminal.err);
  terminal.err.line(`\n${failure}\n`);
  await report({ failure: stripVTControlCharacters(failure) });
}
await Promise.all([terminal.out.flush(), terminal.err.flush()]);
process.exit();
