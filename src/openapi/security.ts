import { inspect } from 'node:util';
import type { MiddlewareDescription, SecurityScheme } from '../http/index.js';
import { isPlainObject } from '../support/index.js';
import type { Fail } from './declared-schema.js';
import { distinct, sortedObject } from './json-schema.js';
import type { SecurityRequirement } from './openapi-objects.js';
import { reserveName } from './unique-names.js';

type Credentials = Omit<MiddlewareDescription, 'responses'>;

/** By type of scheme, the fields that OpenAPI 3.1 requires. */
const REQUIRED_FIELDS = new Map<unknown, readonly string[]>([
  ['apiKey', ['in', 'name']],
  ['http', ['scheme']],
  ['mutualTLS', []],
  ['oauth2', ['flows']],
  ['openIdConnect', ['openIdConnectUrl']],
]);

export function checkScheme(name: string, scheme: unknown, fail: Fail): void {
  if (!isPlainObject(scheme))
    return fail(`security.${name} is ${inspect(scheme)}`, "Give a scheme: { type: 'http', scheme: 'bearer' }.");
  const required =
    REQUIRED_FIELDS.get(scheme['type']) ??
    fail(
      `security.${name}.type is ${inspect(scheme['type'])}`,
      `Give one of ${[...REQUIRED_FIELDS.keys()].join(', ')}.`,
    );
  const missing = required.find((field) => !scheme[field]);
  if (missing) fail(`security.${name} has no "${missing}"`, `A scheme of this type needs: ${required.join(', ')}.`);
  if (scheme['type'] === 'apiKey' && !['header', 'query', 'cookie'].includes(scheme['in'] as string))
    fail(`security.${name}.in is ${inspect(scheme['in'])}`, 'Give one of header, query, cookie.');
}

const isAnonymous = (requirement: SecurityRequirement): boolean => Object.keys(requirement).length === 0;

/** Works out each operation's security requirements, and collects the schemes that they name. */
export class Security {
  readonly #known = new Map<string, [name: string, scheme: object]>();
  readonly #names = new Set<string>();

  get schemes(): Record<string, object> | undefined {
    return this.#known.size > 0 ? sortedObject(this.#known.values()) : undefined;
  }

  /**
   * Returns the alternatives that let a client reach an action. An empty one stands for sending no credentials.
   * `suppliers` describe the action's parameters that need credentials, such as `CurrentUser`.
   */
  requirementsFor(
    middleware: readonly Credentials[],
    suppliers: readonly Credentials[],
  ): SecurityRequirement[] | undefined {
    const guarded = this.#combine(middleware);
    const supplied = this.#combine(suppliers);
    // Middleware chooses the schemes for everything after it, so a supplier can only make them mandatory.
    if (!guarded || !supplied || supplied.some(isAnonymous)) return guarded ?? supplied;
    return guarded.filter((requirement) => !isAnonymous(requirement));
  }

  /** A client must satisfy every step, with any one of that step's schemes. */
  #combine(steps: readonly Credentials[]): SecurityRequirement[] | undefined {
    let combinations: string[][] | undefined;
    for (const { security = {}, securityOptional } of steps) {
      const choices = Object.entries(security).map(([name, scheme]) => [this.#registerScheme(name, scheme)]);
      if (choices.length === 0) continue;
      if (securityOptional) choices.push([]);
      combinations = (combinations ?? [[]]).flatMap((names) => choices.map((choice) => [...names, ...choice]));
    }
    return combinations && distinct(combinations.map((names) => sortedObject(names.map((name) => [name, []]))));
  }

  #registerScheme(name: string, scheme: SecurityScheme): string {
    const key = JSON.stringify([name, scheme]);
    if (!this.#known.has(key)) this.#known.set(key, [reserveName(name.replace(/[^\w.-]/g, '_'), this.#names), scheme]);
    return this.#known.get(key)![0];
  }
}
