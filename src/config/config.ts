import { basename, relative, sep } from 'node:path';
import { runModule } from '../compiler/index.js';
import { isPlainObject, listModules, ErrorCollector, PhenomineError } from '../support/index.js';
import type { Environment } from './environment.js';
import {
  mergeSettings,
  normalizeSettings,
  RELEASES,
  settingError,
  type Release,
  type ConfigSchema,
} from './settings.js';

const MISSING = Symbol('missing');

/** Maps likely misnamings of a config file, such as other frameworks' names, to the name that this framework reads. */
const MISNAMED = new Map([
  ['sessions', 'session'],
  ['databases', 'database'],
  ['logging', 'log'],
  ['logger', 'log'],
  ['hash', 'hashing'],
  ['queues', 'queue'],
]);

/** The values of `config/*.ts`, by file name. */
export class Config {
  readonly #values: Record<string, unknown> = {};
  readonly #files = new Map<string, string>();
  readonly #sections = new Map<string, { settings: object; readAgain: () => void }>();
  #release: Release = RELEASES[0];

  constructor(private readonly environment: Environment) {}

  async load(folder: string, errors: ErrorCollector): Promise<void> {
    const modules = listModules(folder);
    for (const file of modules) {
      const module = await errors.attemptAsync(() => runModule(file));
      if (!module) continue;
      const name = relative(folder, file)
        .replace(/\.\w+$/, '')
        .replaceAll(sep, '.');
      const meant = MISNAMED.get(name);
      if (meant && !modules.some((other) => basename(other).startsWith(`${meant}.`))) {
        errors.add(
          new PhenomineError('E_CONFIG_FILE', `The framework reads config/${meant}.ts, and would ignore this file.`, {
            at: [{ origin: { file } }],
            remedy: `Rename it to ${meant}.ts. If its settings are your own, give it another name.`,
          }),
        );
      }
      if (isPlainObject(module['default'])) {
        this.#files.set(name, file);
        this.#values[name] = module['default'];
      } else {
        errors.add(
          new PhenomineError('E_CONFIG_FILE', 'A config file must export an object as its default.', {
            at: [{ origin: { file } }],
            remedy: 'Write: export default { key: value };',
          }),
        );
      }
    }
  }

  /** `app.timezone` reads a config file. `APP_TIMEZONE` reads the environment, then that same key. */
  get(key: string, fallback?: unknown): unknown {
    const isVariable = /^[A-Z][A-Z\d_]*$/.test(key);
    const found = isVariable ? find(this.#values, key, '_', variableSpelling) : find(this.#values, key, '.', String);
    const value = found === MISSING || found === undefined ? fallback : found;
    return isVariable ? this.environment.get(key, value) : value;
  }

  /** Returns the settings for a schema: the file's values over the defaults, validated on first use. */
  section<T extends object>(section: ConfigSchema<T>): T {
    const known = this.#sections.get(section.name);
    if (known) return known.settings as T;

    const errors = new ErrorCollector();
    const file = this.fileOf(section.name);
    const variables = new Map<unknown, string>();
    const env = <V>(key: string, fallback: V): V => {
      const value = this.environment.get(key, fallback) as V;
      if (value !== fallback) variables.set(value, key);
      return value;
    };
    const defaults = section.defaults(env, (release) => this.since(release));
    const written = this.#values[section.name];
    const source = { file, prefix: `${section.name}.`, errors };
    const settings = mergeSettings(defaults, written ?? {}, source, section.open);
    normalizeSettings(settings, section);
    for (const key of Object.keys(section.rules ?? {}) as (keyof T & string)[]) {
      const remedy = section.rules?.[key]?.(settings[key]);
      if (remedy === undefined) continue;
      const problem = section.secrets?.includes(key) ? 'is malformed' : `cannot be ${JSON.stringify(settings[key])}`;
      const variable = settings[key] === defaults[key] ? variables.get(settings[key]) : undefined;
      const name = `"${source.prefix}${key}"${variable ? ` (${variable})` : ''}`;
      errors.add(settingError('E_CONFIG_VALUE', `${name} ${problem}.`, file, key, remedy));
    }
    errors.throwIfAny();
    this.#values[section.name] = settings;
    const readAgain = (): void => {
      this.#values[section.name] = written;
      this.section(section);
    };
    this.#sections.set(section.name, { settings, readAgain });
    return settings;
  }

  /**
   * Whether the application has asked for the defaults of this release or a later one. Use it only to pick a default.
   */
  since(release: Release): boolean {
    return RELEASES.indexOf(this.#release) >= RELEASES.indexOf(release);
  }

  /**
   * Sets the release, and rereads the settings read so far: `phenomine.config.ts` names it, but may itself read some.
   */
  useDefaults(release: Release): void {
    this.#release = release;
    const read = [...this.#sections.values()];
    this.#sections.clear();
    for (const { readAgain } of read) readAgain();
  }

  /** Overrides values of `config/<name>`. Call it before those settings are first used. */
  override(name: string, values: object): void {
    this.#values[name] = { ...(this.#values[name] as object | undefined), ...values };
  }

  /** Returns the path of `config/<name>`, or an empty string if the application has no such file. */
  fileOf(name: string): string {
    return this.#files.get(name) ?? '';
  }
}

function variableSpelling(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/\W/g, '_')
    .toUpperCase();
}

/** Follows a path whose keys may themselves hold the separator, as `pageRouter` does in APP_PAGE_ROUTER. */
function find(values: unknown, path: string, separator: string, spell: (key: string) => string): unknown {
  if (typeof values !== 'object' || values === null) return MISSING;
  for (const [key, value] of Object.entries(values)) {
    const head = spell(key);
    if (head === path) return value;
    const found = path.startsWith(head + separator)
      ? find(value, path.slice(head.length + 1), separator, spell)
      : MISSING;
    if (found !== MISSING) return found;
  }
  return MISSING;
}
