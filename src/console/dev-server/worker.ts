// The process that runs the application under `phenomine serve`. It is started in advance, and loads the framework,
// which no edit changes. Its supervisor then tells it to boot, and hands it each connection.
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { stripVTControlCharacters } from 'node:util';
import { startCompiler } from '../../compiler/index.js';
import { writeRouteTypes, writeViewTypes } from '../generators/route-files.js';
import { Cli } from '../runtime/cli.js';
import { CrashHandler } from '../runtime/crash-handler.js';
import { stopSignal } from '../runtime/stop-signal.js';
import { describeFailure } from '../terminal/failure-report.js';
import { Terminal } from '../terminal/terminal.js';
import { openInspector, type Inspection } from './inspector.js';
import { startQueueWorker } from './queue-worker.js';

/** Tells a worker to boot. `usesQueue` says that an earlier worker ran a task. */
export type BootMessage = {
  readonly usesQueue: boolean;
  readonly inspection?: Inspection | undefined;
};
export type WorkerMessage =
  | { readonly routes: number }
  | { readonly failure: string }
  /** The milliseconds that the worker's running tasks may still take. */
  | { readonly busy: number }
  /** The worker had an uncaught error, and needs at most this many milliseconds to finish its work. */
  | { readonly crashed: number };

const ENTRY_POINTS = ['phenomine', 'phenomine/database', 'phenomine/validation', 'phenomine/events', 'phenomine/mail'];

const report = (message: WorkerMessage): Promise<unknown> =>
  new Promise((resolve) => process.send!(message, undefined, {}, resolve));
const terminal = new Terminal();
const crashHandler = new CrashHandler(terminal);
const stopped = Promise.race([stopSignal(), once(process, 'disconnect')]);
const bootMessage = new Promise<BootMessage | void>((resolve) => {
  process.once('message', resolve);
  void stopped.then(() => resolve());
});

// Errors are ignored here. If the application needs what failed, it fails again and is reported then.
await Promise.allSettled(ENTRY_POINTS.map((name) => import(name)));
await startCompiler(process.cwd(), { warm: process.argv.includes('--spare') }).catch(() => {});
const { usesQueue, inspection } = (await bootMessage) ?? process.exit();
if (inspection) await openInspector(inspection, stopped);

try {
  await new Cli(terminal, undefined, crashHandler).withApp(
    async (app) => {
      await writeRouteTypes(app);
      // Keep-alive is off, so that every request goes through the supervisor to the newest code.
      const server = app
        .createServer()
        .prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
      process.on('message', (_, socket) => socket && server.emit('connection', socket as Socket));
      // A file may vanish while it is read. That is a change too, after which the types are written again.
      process.on('message', (message) => message === 'views' && void writeViewTypes(app).catch(() => {}));
      const stopWorking = startQueueWorker(app.container, usesQueue, (busy) => void report({ busy }));
      await report({ routes: app.routing.table.routes.length });
      // The supervisor responds by disconnecting, after the connections that are on their way here.
      void crashHandler.crashed.then(() => report({ crashed: app.shutdownDeadline.killTimeout }));
      await stopped;
      await stopWorking();
    },
    { routes: true, logTo: process.stdout },
  );
} catch (error) {
  const failure = describeFailure(error, terminal.err);
  terminal.err.line(`\n${failure}\n`);
  await report({ failure: stripVTControlCharacters(failure) });
}
await crashHandler.exit();
