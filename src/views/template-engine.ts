import type { CompiledCache } from '../support/index.js';
import type { TimeSettings } from './date-filter.js';
import type { ViewFile, ViewFolder } from './view-folder.js';

/** One template language. Rendering is synchronous, and every error names its template and line. */
export interface TemplateEngine {
  render(name: string, data: object): string;
  outline(view: ViewFile): Outline;
  /** Reads a template without running it, and throws its syntax error if it has one. */
  references(view: ViewFile): readonly Reference[];
  /** Throws if there is no filter of this name. */
  checkFilter(name: string): void;
}

/** What a template mentions, whether or not those lines run. */
export interface Outline {
  readonly symbols: readonly string[];
  /** The views that it extends, includes or imports. `null` stands for a name that is computed at run time. */
  readonly views: readonly (string | null)[];
}

/** A view that a template needs, and names with a literal. */
export interface Reference {
  readonly name: string;
  readonly line: number;
}

/** The globals and filters that the application adds to its templates. It may add more at any time. */
export interface Extensions {
  readonly globals: Record<string, unknown>;
  readonly filters: Map<string, (...args: never[]) => unknown>;
}

/** Only HTML is escaped. */
export type Output = 'html' | 'text';

/** The options of an engine's constructor. */
export interface EngineSetup {
  readonly folder: ViewFolder;
  readonly cache: CompiledCache;
  readonly extensions: Extensions;
  readonly output: Output;
  /** The application's root, where an optional package is looked for first. */
  readonly root: string;
  readonly times: TimeSettings;
  readonly strictVariables: boolean;
}
