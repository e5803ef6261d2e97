import type { Application } from '../../application/index.js';
import type { Container } from '../../container/index.js';
import { loggerOf } from '../../log/index.js';
import { describeFailure } from '../terminal/failure-report.js';
import type { Terminal } from '../terminal/terminal.js';

const MESSAGES: Readonly<Record<NodeJS.UncaughtExceptionOrigin, string>> = {
  uncaughtException: 'Uncaught exception. Shutting down.',
  unhandledRejection: 'Unhandled promise rejection. Shutting down.',
};

/**
 * Turns an uncaught error into a log line and an orderly shutdown. It is for the processes of the `phenomine` command:
 * a program that embeds or tests an application decides for itself what such an error means.
 */
export class CrashHandler {
  /** Resolves at the first such error. */
  readonly crashed: Promise<void>;
  #hasCrashed = false;
  #hasBooted = false;
  #container: Container | undefined;

  constructor(private readonly terminal: Terminal) {
    this.crashed = new Promise((resolve) => {
      // Error reporters would see a permanent `uncaughtException` listener, and leave it to that to end the process.
      process.on('uncaughtExceptionMonitor', (error, origin) => {
        // Until the settings are read there is no logger, so Node reports the error itself.
        if (!this.#container || isHandledElsewhere()) return;
        process.once('uncaughtException', () => {});
        this.#hasCrashed = true;
        this.#log(this.#container, error, MESSAGES[origin]);
        if (this.#hasBooted) resolve();
        else void this.exit();
      });
    });
  }

  /** Logs with this application's logger from here on. A crash during the boot exits at once. */
  watch(container: Container): void {
    this.#container = container;
  }

  /** Runs an application's work. After a crash, the work gets `shutdownTimeout` to end. */
  supervise<T>(app: Application, work: () => Promise<T>): Promise<T> {
    this.#hasBooted = true;
    const running = work();
    const cutShort = (): Promise<T> => app.shutdownDeadline.limit(running, 'The work that was running');
    return Promise.race([running, this.crashed.then(cutShort)]);
  }

  /** Ends the process once its output is flushed. After a crash, the status is never 0. */
  async exit(status: number = Number(process.exitCode ?? 0)): Promise<never> {
    await Promise.all([this.terminal.out.flush(), this.terminal.err.flush()]);
    process.exit(status === 0 && this.#hasCrashed ? 1 : status);
  }

  /** Node calls the listener in the async context that failed, so the line names the request or the task. */
  #log(container: Container, error: unknown, message: string): void {
    const { err } = this.terminal;
    const logger = loggerOf(container);
    if (logger.isLevelEnabled('fatal')) logger.fatal({ err: error }, message);
    else err.line(`${message}\n${describeFailure(error, err)}`);
  }
}

function isHandledElsewhere(): boolean {
  return process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
}
