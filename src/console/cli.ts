import { Application, type BootOptions } from '../application/index.js';
import type { Terminal } from './terminal.js';

/** What every command is given. */
export class Cli {
  constructor(
    readonly terminal: Terminal,
    private readonly boot: BootOptions = { exportEnv: true },
  ) {}

  /** Boots the application for the length of one piece of work. Routes are loaded only when asked for. */
  async withApp<T>(work: (app: Application) => T | Promise<T>, options: BootOptions = {}): Promise<T> {
    const app = await Application.boot({ routes: false, logTo: this.terminal.err.stream, ...this.boot, ...options });
    try {
      return await app.run(() => work(app));
    } finally {
      await app.close();
    }
  }
}
