import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { BOOLEAN_WORDS, PhenomineError } from '../support/index.js';
import { readEnvFile, type EnvEntry } from './env-file.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** Tests read this file in place of `.env`, if the application has it. */
export function envFileForTests(root: string): string {
  return existsSync(join(root, TEST_ENV_FILE)) ? TEST_ENV_FILE : '.env';
}

export const TEST_ENV_FILE = '.env.testing';

/** An application's environment variables. The real environment overrides the `.env` file. */
export class Environment {
  readonly #file: string;
  readonly #entries: ReadonlyMap<string, EnvEntry>;
  readonly #real: Variables;

  constructor(root: string, real: Variables, file: string = '.env') {
    this.#file = join(root, file);
    this.#entries = readEnvFile(this.#file);
    const mode = real['NODE_ENV'] ?? this.#entries.get('NODE_ENV')?.value;
    const production = mode?.trim().toLowerCase() === 'production';
    this.#real = production && !real['APP_ENV']?.trim() ? { ...real, APP_ENV: 'production' } : real;
  }

  /** Returns the variable coerced to the fallback's type, or the fallback if the variable is not set. */
  get(key: string, fallback?: unknown): unknown {
    const text = this.#real[key] ?? this.#entries.get(key)?.value;
    if (text === undefined) return fallback;
    if (Array.isArray(fallback))
      return text
        .split(',')
        .map((item) => item.trim())
        .filter(Boolean);
    if (typeof fallback !== 'boolean' && typeof fallback !== 'number') return text;

    const word = text.trim().toLowerCase();
    if (word === '') return fallback;
    if (typeof fallback === 'boolean') return BOOLEAN_WORDS.get(word) ?? this.#refuse(key, text, 'true or false');
    return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(word) ? Number(word) : this.#refuse(key, text, 'a number');
  }

  /** Puts the file's variables where other libraries look for them. */
  exportTo(target: NodeJS.ProcessEnv): void {
    for (const [key, { value }] of this.#entries) target[key] ??= this.#real[key] ?? value;
  }

  #refuse(key: string, text: string, expected: string): never {
    const line = this.#real[key] === undefined ? this.#entries.get(key)?.line : undefined;
    throw new PhenomineError('E_ENV_VALUE', `${key} must be ${expected}, but is ${JSON.stringify(text)}.`, {
      at: line === undefined ? [] : [{ origin: { file: this.#file, line } }],
      remedy: line === undefined ? 'Correct it in the environment of this process.' : 'Correct it there.',
    });
  }
}
