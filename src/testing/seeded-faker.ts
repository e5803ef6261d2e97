import { createHash } from 'node:crypto';
import { findOptionalPackage, importOptionalPackage } from '../support/index.js';
import type { Faker } from './optional-types.js';

/** A faker that begins each test at a seed made from the test's name, so that two tests do not make the same user. */
export class SeededFaker {
  #test = '';
  #faker: Faker | undefined;
  #loading: Promise<Faker> | undefined;

  /** Seeds the faker for a test. The name is empty between tests. */
  begin(test: string): void {
    this.#test = test;
    this.#faker?.seed(createHash('sha256').update(test).digest().readUInt32BE());
  }

  load(root: string): Promise<Faker> {
    this.#loading ??= this.#import(root);
    return this.#loading;
  }

  async #import(root: string): Promise<Faker> {
    findOptionalPackage('@faker-js/faker', 'app.faker()', root);
    // Only the English locale is imported, because the package's main file loads every language.
    const { faker } = (await importOptionalPackage('@faker-js/faker/locale/en', 'app.faker()', root)) as {
      faker: Faker;
    };
    this.#faker = faker;
    this.begin(this.#test);
    return faker;
  }
}
