import { BootError, PhenomineError } from './phenomine-error.js';

/** Gathers expected failures so that they are reported together. Anything else is a bug, and is thrown at once. */
export class ErrorCollector {
  readonly #errors = new Map<string, PhenomineError>();

  add(error: unknown): void {
    if (error instanceof BootError) error.errors.forEach((each) => this.add(each));
    else if (error instanceof PhenomineError) this.#errors.set(error.message, error);
    else throw error;
  }

  attempt<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      this.add(error);
      return undefined;
    }
  }

  async attemptAsync<T>(step: () => Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      this.add(error);
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.#errors.size > 0) throw new BootError([...this.#errors.values()]);
  }
}
