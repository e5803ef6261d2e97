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
  readonly #loaded = new Map<string, { settings: object; reload: () => void }>();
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
      const intended = MISNAMED.get(name);
      if (intended && !modules.some((other) => basename(other).startsWith(`${intended}.`))) {
        errors.add(
          new PhenomineError(
            'E_CONFIG_FILE',
            `The framework reads config/${intended}.ts, and would ignore this file.`,
            {
              at: [{ origin: { file } }],
              remedy: `Rename it to ${intended}.ts. If its settings are your own, give it another name.`,
            },
          ),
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
    const found = isVariable ? find(this.#values, key, '_', toVariableName) : find(this.#values, key, '.', String);
    const value = found === MISSING || found === undefined ? fallback : found;
    return isVariable ? this.environment.get(key, value) : value;
  }

  /** Returns the settings for a schema: the file's values over the defaults, validated on first use. */
  settings<T extends object>(schema: ConfigSchema<T>): T {
    const known = this.#loaded.get(schema.name);
    if (known) return known.settings as T;

    const errors = new ErrorCollector();
    const file = this.fileOf(schema.name);
    const variables = new Map<unknown, string>();
    const env = <V>(key: string, fallback: V): V => {
      const value = this.environment.get(key, fallback) as V;
      if (value !== fallback) variables.set(value, key);
      return value;
    };
    const defaults = schema.defaults(env, (release) => this.since(release));
    const written = this.#values[schema.name];
    const source = { file, prefix: `${schema.name}.`, errors };
    const settings = mergeSettings(defaults, written ?? {}, source, schema.open);
    normalizeSettings(settings, schema);
    for (const key of Object.keys(schema.rules ?? {}) as (keyof T & string)[]) {
      const remedy = schema.rules?.[key]?.(settings[key]);
      if (remedy === undefined) continue;
      const problem = schema.secrets?.includes(key) ? 'is malformed' : `cannot be ${JSON.stringify(settings[key])}`;
      const variable = settings[key] === defaults[key] ? variables.get(settings[key]) : undefined;
      const name = `"${source.prefix}${key}"${variable ? ` (${variable})` : ''}`;
      errors.add(settingError('E_CONFIG_VALUE', `${name} ${problem}.`, file, key, remedy));
    }
    errors.throwIfAny();
    this.#values[schema.name] = settings;
    const reload = (): void => {
      this.#values[schema.name] = written;
      this.settings(schema);
    };
    this.#loaded.set(schema.name, { settings, reload });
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
    const read = [...this.#loaded.values()];
    this.#loaded.clear();
    for (const { reload } of read) reload();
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

function toVariableName(key: string): string {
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
