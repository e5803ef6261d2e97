import { Application, type BootOptions } from '../application/index.js';
import { describeFailure } from './failure-report.js';
import type { Terminal } from './terminal.js';

/** What every command is given. */
export class Cli {
  /** `app` is how to boot the application, or one that runs already and stays open. */
  constructor(
    readonly terminal: Terminal,
    private readonly app: BootOptions | Application = { exportEnv: true },
  ) {}

  /** Boots the application for the length of one piece of work. Routes are loaded only when asked for. */
  async withApp<T>(work: (app: Application) => T | Promise<T>, options: BootOptions = {}): Promise<T> {
    const given = this.app;
    if (given instanceof Application) return given.run(() => work(given));
    const app = await Application.boot({ routes: false, logTo: this.terminal.err.stream, ...given, ...options });
    let result: T;
    try {
      result = await app.run(() => work(app));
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
