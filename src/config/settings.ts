import { existsSync } from 'node:fs';
import {
  bareName,
  closest,
  isPlainObject,
  PhenomineError,
  readSource,
  type ErrorCollector,
  type Origin,
} from '../support/index.js';

/** The releases whose defaults an application can ask for, oldest first. */
export const RELEASES = ['0.1', '0.2'] as const;

export type Release = (typeof RELEASES)[number];

/** The framework's keys in one config file. */
export interface ConfigSchema<T extends object> {
  /** The file's name under `config/`. */
  readonly name: string;
  /** Returns the defaults, which also fix each key's type. A default that changed in a release depends on `since`. */
  readonly defaults: (env: <V>(key: string, fallback: V) => V, since: (release: Release) => boolean) => T;
  /** Whether the application may keep keys of its own beside these. */
  readonly open?: boolean;
  /** The keys whose values must not appear in error messages. */
  readonly secrets?: readonly (keyof T)[];
  /** By key, a function that returns a value's canonical form. Runs before the rules. A `oneOf` key needs none. */
  readonly normalize?: { readonly [K in keyof T]?: (value: T[K], settings: T) => T[K] };
  /** By key, a validator that returns the remedy for an invalid value, or `undefined` for a valid one. */
  readonly rules?: { readonly [K in keyof T]?: Rule<T[K]> };
}

type Rule<V> = ((value: V) => string | undefined) & { readonly words?: readonly string[] };

/** A rule for a setting that has a few possible values. Case and surrounding spaces are ignored. */
export function oneOf(...words: string[]): Rule<string> {
  const check = (value: string): string | undefined =>
    words.includes(value) ? undefined : `Use one of: ${words.join(', ')}.`;
  return Object.assign(check, { words });
}

/** Returns the one word that equals `text` when case and surrounding spaces are ignored, or else `text` itself. */
export function matchWord<W extends string>(text: W, words: readonly W[]): W {
  const matches = words.filter((word) => word.toLowerCase() === text.trim().toLowerCase());
  return matches.length === 1 ? matches[0]! : text;
}

/** Replaces each value, in place, by the canonical form that the framework compares it with. */
export function normalizeSettings<T extends object>(settings: T, { normalize, rules }: ConfigSchema<T>): void {
  for (const key of Object.keys(settings) as (keyof T)[]) {
    const words = rules?.[key]?.words;
    const value = normalize?.[key]?.(settings[key], settings) ?? settings[key];
    settings[key] = words && typeof value === 'string' ? (matchWord<string>(value, words) as T[keyof T]) : value;
  }
}

/** A rule for a time limit in milliseconds, which must be in the range of `setTimeout`. */
export function timeLimit(example: number): (value: number) => string | undefined {
  return (value) =>
    Number.isInteger(value) && value > 0 && value < 2 ** 31 ? undefined : `Give milliseconds, such as ${example}.`;
}

/** What a user may write in a config file: any of the settings' keys, at any depth. */
export type Overrides<T> = {
  [K in keyof T]?: (T[K] extends readonly unknown[] ? T[K] : T[K] extends object ? Overrides<T[K]> : T[K]) | undefined;
};

export interface SettingsSource {
  /** The file that the values came from, and the dotted name of the object within it. */
  readonly file: string;
  readonly prefix: string;
  readonly errors: ErrorCollector;
}

/** Merges the user's values over the defaults, reporting misspelt keys and values of the wrong type. */
export function mergeSettings<T extends object>(defaults: T, values: object, source: SettingsSource, open = false): T {
  const merged = { ...defaults } as Record<string, unknown>;
  const known = Object.keys(defaults);
  for (const [key, value] of Object.entries(values) as [string, unknown][]) {
    const name = source.prefix + key;
    const fallback = merged[key];
    if (!known.includes(key)) {
      // Beside the application's own keys, only a very near miss counts: `game` is no misspelling of `name`.
      const intended = open ? closest(key, known, bareName(key).length > 5 ? 1 : 0) : closest(key, known);
      if (intended === undefined && open) merged[key] = value;
      else {
        const remedy = intended === undefined ? `The keys here are: ${known.join(', ')}.` : `Write "${intended}".`;
        source.errors.add(settingError('E_CONFIG_KEY', `"${name}" is not a setting.`, source.file, key, remedy));
      }
    } else if (isPlainObject(fallback) && isPlainObject(value)) {
      const free = Object.keys(fallback).length === 0;
      merged[key] = free ? value : mergeSettings(fallback, value, { ...source, prefix: `${name}.` });
    } else if (value !== undefined) {
      if (fallback === undefined || kindOf(value) === kindOf(fallback)) merged[key] = value;
      else {
        const remedy = 'If it comes from env(), give a fallback of the right type: env() converts by it.';
        const summary = `"${name}" must be ${kindOf(fallback)}, but is ${kindOf(value)}.`;
        source.errors.add(settingError('E_CONFIG_VALUE', summary, source.file, key, remedy));
      }
    }
  }
  return merged as T;
}

function kindOf(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'a list';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** An error that points at the line of a config file where `key` is written. */
export function settingError(code: string, summary: string, file: string, key: string, remedy: string): PhenomineError {
  return new PhenomineError(code, summary, { at: [{ origin: keyOrigin(file, key) }], remedy });
}

function keyOrigin(file: string, key: string): Origin | undefined {
  if (!existsSync(file)) return undefined;
  const index = readSource(file)
    .split('\n')
    .findIndex((line) => [...line.matchAll(/([\w$-]+)['"]?\s*:/g)].some((match) => match[1] === key));
  return { file, line: index === -1 ? undefined : index + 1 };
}
