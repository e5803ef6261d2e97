// A process that runs the application under `phenomine start --workers`. The primary hands it each connection.
import cluster from 'node:cluster';
import type { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { config, settingsOf } from '../../config/index.js';
import { logConfig } from '../../log/index.js';
import { Cli } from '../runtime/cli.js';
import { CrashHandler } from '../runtime/crash-handler.js';
import { stopSignal } from '../runtime/stop-signal.js';
import { describeFailure } from '../terminal/failure-report.js';
import { Terminal } from '../terminal/terminal.js';

/** What the primary needs to know about the application, which it never loads itself. */
export interface BootInfo {
  readonly root: string;
  /** The application's log settings, as environment variables. */
  readonly logVariables: Readonly<Record<string, string>>;
  readonly hasKey: boolean;
  /**
   * The milliseconds after which a worker that was told to stop is killed. The key keeps its name because, after an upgrade
   * and a reload, a primary of an earlier release reads it.
   */
  readonly patience: number;
}

/** 'taken' and 'missed' say whether a connection arrived. 'signalled' and 'crashed' ask to be stopped. */
export type WorkerMessage = BootInfo | 'taken' | 'missed' | 'signalled' | 'crashed';
/** 'take' carries a connection. 'check' follows each 'take', so that the worker can tell when one was dropped. */
export type PrimaryMessage = 'take' | 'check' | 'stop';

// Sending fails only when the primary has exited, which the `disconnect` listener handles.
const report = (message: WorkerMessage): unknown => process.send!(message, undefined, {}, () => {});
const terminal = new Terminal();
const crashHandler = new CrashHandler(terminal);

try {
  await new Cli(terminal, undefined, crashHandler).withApp(
    async (app) => {
      const server = app.createServer();
      // Node starts to enforce its time-outs at this event.
      server.emit('listening');
      // Without this, node:cluster exits in the middle of requests when the primary is killed.
      cluster.worker!.exitedAfterDisconnect = true;
      // A terminal or a service manager signals the primary too, which still needs its workers for the backlog. So a
      // worker only asks to be stopped, and late enough for the primary to have seen its own signal.
      void stopSignal().then(() => setTimeout(100).then(() => report('signalled')));
      let previous: PrimaryMessage | undefined;
      await new Promise<void>((stop) => {
        process.once('disconnect', stop).on('message', (message: PrimaryMessage, socket) => {
          if (message === 'stop') stop();
          if (message === 'check' && previous !== 'take') report('missed');
          previous = message;
          if (message !== 'take') return;
          report('taken');
          server.emit('connection', Object.assign(socket as Socket, { allowHalfOpen: true }));
        });
        const { level, format } = settingsOf(app.container, logConfig);
        const logVariables = { LOG_LEVEL: level, LOG_FORMAT: format, APP_ENV: String(config('app.env')) };
        report({
          root: app.root,
          logVariables,
          hasKey: config('app.key') !== '',
          patience: app.shutdownDeadline.killTimeout,
        });
        void crashHandler.crashed.then(() => report('crashed'));
      });
    },
    { build: true, routes: true, logTo: process.stdout },
  );
} catch (error) {
  terminal.err.line(describeFailure(error, terminal.err));
  process.exitCode = 1;
}
await crashHandler.exit();
