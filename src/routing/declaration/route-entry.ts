import { didYouMean, PhenomineError, type Place } from '../../support/index.js';
import {
  listParameters,
  parseHost,
  parsePath,
  TemplateError,
  type Parameter,
  type PatternLookup,
  type Template,
} from '../paths/path-parser.js';
import type { Patterns } from '../paths/patterns.js';
import { ALL_VERBS, handlerLabel, joinPaths, verbsLabel, type RouteDeclaration } from './declaration.js';

// Importing node:http would load fetch with it.
const { METHODS } = process.getBuiltinModule('node:http');

/** A route in the route table, with its path and host parsed and validated. */
export class RouteEntry {
  readonly name: string | undefined;
  readonly path: string;
  readonly pathTemplate: Template;
  readonly hostTemplate: Template | undefined;
  /** The named parameters from left to right, the host's first. Actions receive their values in this order. */
  readonly parameters: readonly Parameter[];

  constructor(
    readonly declaration: RouteDeclaration,
    patterns: Patterns,
  ) {
    const { group, name, path } = declaration;
    const where = { ...group.where, ...declaration.where };
    const lookup: PatternLookup = (parameter, inline) => {
      if (inline && Object.hasOwn(declaration.where, parameter)) {
        throw new TemplateError(`constrains {${parameter}} both in its path and with where`, 'Keep one of the two.');
      }
      const constraint = inline ?? (Object.hasOwn(where, parameter) ? where[parameter] : undefined);
      return constraint === undefined ? undefined : patterns.resolve(constraint);
    };
    this.name = name === undefined ? undefined : group.name + name;
    this.path = joinPaths(group.prefix, path);
    try {
      this.pathTemplate = parsePath(this.path, lookup);
      this.hostTemplate = group.domain === undefined ? undefined : parseHost(group.domain, lookup);
      const parameters = listParameters([...(this.hostTemplate ?? []).toReversed(), ...this.pathTemplate]);
      this.parameters = parameters.filter((parameter) => parameter.name !== '');
      this.#check();
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      throw new PhenomineError('E_INVALID_ROUTE', `${this.title} ${error.message}.`, {
        at: [this.place],
        remedy: error.remedy,
      });
    }
  }

  get methods(): readonly string[] {
    return this.declaration.methods;
  }

  /** The path, preceded by the scheme and host if the route specifies them. */
  get urlPattern(): string {
    const { scheme, domain } = this.declaration.group;
    return (scheme ? `${scheme}://${domain ?? '*'}` : (domain ?? '')) + this.path;
  }

  acceptsMethod(method: string): boolean {
    return this.methods.includes(method) || (method === 'HEAD' && this.methods.includes('GET'));
  }

  get title(): string {
    return `${verbsLabel(this.methods)} ${this.urlPattern}`;
  }

  get place(): Place {
    return { origin: this.declaration.origin(), label: handlerLabel(this.declaration.handler) };
  }

  #check(): void {
    if (this.methods.length === 0 || this.methods.some((method) => !METHODS.includes(method))) {
      throw new TemplateError('does not name HTTP verbs', `Use ${ALL_VERBS.join(', ')}.`);
    }
    const names = this.parameters.map(({ name }) => name);
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    if (repeated) {
      throw new TemplateError(
        `has {${repeated}} twice`,
        "Rename one. A resource takes the option { parameter: 'name' }.",
      );
    }
    const unknownName = Object.keys(this.declaration.where).find((name) => !names.includes(name));
    if (unknownName) {
      throw new TemplateError(
        `constrains "${unknownName}", which is not one of its parameters`,
        didYouMean(unknownName, names) ?? 'Remove the constraint.',
      );
    }
  }
}
