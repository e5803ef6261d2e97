import { Application, type BootOptions } from '../../application/index.js';
import type { Container } from '../../container/index.js';
import { describeFailure } from '../terminal/failure-report.js';
import type { Terminal } from '../terminal/terminal.js';
import type { CrashHandler } from './crash-handler.js';

/** What every command is given. */
export class Cli {
  /**
   * `app` is how to boot the application, or one that runs already and stays open. `crashHandler` is for a process that
   * is the command's own.
   */
  constructor(
    readonly terminal: Terminal,
    private readonly app: BootOptions | Application = { exportEnv: true },
    private readonly crashHandler?: CrashHandler,
  ) {}

  /** Resolves at an error that nothing caught. Work that has no end of its own then stops, as at a signal. */
  get crashed(): Promise<void> {
    return this.crashHandler?.crashed ?? new Promise(() => {});
  }

  /** Boots the application for the length of one piece of work. Routes are loaded only when asked for. */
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
      // A failed shutdown must not take the place of the work's own failure, which may say where the data stands.
      const { err } = this.terminal;
      await app.close().catch((failure: unknown) => err.line(`${describeFailure(failure, err)}\n`));
      throw error;
    }
    await app.close();
    return result;
  }
}
