import { Application, type BootOptions } from '../../application/index.js';
import type { Container } from '../../container/index.js';
import { describeFailure } from '../terminal/failure-report.js';
import type { Terminal } from '../terminal/terminal.js';
import type { CrashHandler } from './crash-handler.js';

/** The context of every built-in command: the terminal, and a way to boot the application. */
export class Cli {
  /**
   * `app` is either the boot options or a running application, which is left open. `crashHandler` is given only when
   * the command has the process to itself.
   */
  constructor(
    readonly terminal: Terminal,
    private readonly app: BootOptions | Application = { exportEnv: true },
    private readonly crashHandler?: CrashHandler,
  ) {}

  /** Resolves at an uncaught error. A long-running command then stops, as it does at a signal. */
  get crashed(): Promise<void> {
    return this.crashHandler?.crashed ?? new Promise(() => {});
  }

  /** Boots the application, runs `work` and closes the application. Routes are loaded only when asked for. */
  async withApp<T>(work: (app: Application) => T | Promise<T>, options: BootOptions = {}): Promise<T> {
    const given = this.app;
    if (given instanceof Application) return given.run(() => work(given));
    const prepare = async (container: Container): Promise<void> => this.crashHandler?.watch(container);
    const app = await Application.boot({
      routes: false,
      logTo: this.terminal.err.stream,
      prepare,
      ...given,
      ...options,
    });
    let result: T;
    try {
      const run = async (): Promise<T> => app.run(() => work(app));
      result = await (this.crashHandler?.supervise(app, run) ?? run());
    } catch (error) {
      // A shutdown error must not replace the work's own error, which may say what state the data is in.
      const { err } = this.terminal;
      await app.close().catch((failure: unknown) => err.line(`${describeFailure(failure, err)}\n`));
      throw error;
    }
    await app.close();
    return result;
  }
}
