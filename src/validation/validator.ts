import { types } from 'node:util';
import { isPlainObject, isPromise } from '../support/index.js';
import { knownRule } from './known-rules.js';
import { messageFor } from './messages.js';
import type { BatchCheck, Plan, Rule, RuleArguments } from './plan.js';
import { MAX_FAILURES, Reader, type Gate, type Source, type Step } from './reader.js';
import { isRefused } from './stricter-rules.js';

/** Error messages, keyed by the path of their field, such as `items.0.name`. */
export type FieldErrors = Record<string, string[]>;

type Outcome = FieldErrors | undefined;

interface Gathered {
  readonly batches: Map<BatchCheck, Step[]>;
  /** The paths of the values in the batches. */
  readonly paths: Set<string>;
  /** The later async rules at those paths. They run only for a value that has passed its batch check. */
  readonly later: Step[];
}

/** Fills `object` from the input and validates it. Returns any errors, as a promise only if a rule returns one. */
export function validate(object: object, plan: Plan, input: unknown, source: Source): Outcome | PromiseLike<Outcome> {
  const reader = new Reader(source);
  const isObject = isPlainObject(input);
  reader.fill(object, plan, isObject ? input : {});
  const errors = isObject ? undefined : new Map([['', ['The input must be an object.']]]);
  return new Run(reader, source, errors).take(reader.steps, 0);
}

/**
 * Runs the steps one at a time, so that a long list never has many queries waiting at once. Steps whose rule has a
 * batch check are collected, and run together at the end.
 */
class Run {
  #gathered: Gathered | undefined;
  #lookups = 0;

  constructor(
    private readonly reader: Reader,
    private readonly source: Source,
    private errors: Map<string, string[]> | undefined,
  ) {}

  take(steps: readonly Step[], start: number): Outcome | PromiseLike<Outcome> {
    for (let index = start; index < steps.length && this.#room > 0; index++) {
      const step = steps[index]!;
      const passed = this.#passes(step);
      if (isPromise(passed)) {
        return Promise.resolve(passed).then((result) => {
          if (!result) this.#report(step);
          return this.take(steps, index + 1);
        });
      }
      if (!passed) this.#report(step);
    }
    return this.#gathered ? this.#takeGathered(this.#gathered) : this.#outcome();
  }

  /** How many more values may fail. */
  get #room(): number {
    return this.#lookups > this.source.maxLookups ? 0 : MAX_FAILURES - (this.errors?.size ?? 0);
  }

  async #takeGathered({ batches, later }: Gathered): Promise<Outcome> {
    this.#gathered = undefined;
    for (const [batch, steps] of batches) {
      if (this.#room === 0) break;
      const all = steps.map(argumentsOf);
      const failures = await batch.failures(all, this.#room);
      for (const step of steps.filter((_, index) => failures.has(all[index]!)).slice(0, this.#room)) this.#report(step);
    }
    return this.take(later, 0);
  }

  #outcome(): Outcome {
    const { errors } = this;
    const { maxLookups } = this.source;
    if (this.#lookups > maxLookups)
      return { '': [`The input has more than ${maxLookups} values to look up (validation.maxLookups).`] };
    if (!errors || this.#lookups === 0) return errors && Object.fromEntries(errors);
    // Batches run last, so the errors are put back in the order of the fields.
    const paths = ['', ...this.reader.steps.map(({ spot }) => spot.path)].filter((path) => errors.has(path));
    return Object.fromEntries(paths.map((path) => [path, errors.get(path)!]));
  }

  #gather(batch: BatchCheck, step: Step): void {
    this.#gathered ??= { batches: new Map(), paths: new Set(), later: [] };
    const { batches, paths } = this.#gathered;
    if (!batches.has(batch)) batches.set(batch, []);
    batches.get(batch)!.push(step);
    paths.add(step.spot.path);
    this.#lookups++;
  }

  #passes(step: Step): unknown {
    const { spot, value, failure } = step;
    const rule = step.rule as Rule;
    if (failure === 'unreadable') return false;
    try {
      if (!isOpen(spot.gate)) return true;
      if (failure) return false;
      if (rule.async && this.errors?.has(spot.path)) return true;
      if (rule.condition && !rule.condition(spot.object, valueOf(spot))) return true;
      if (rule.async && this.#gathered?.paths.has(spot.path)) this.#gathered.later.push(step);
      else if (rule.batch) this.#gather(rule.batch, step);
      else return !isRefused(rule, step, this.source) && rule.constraint().validate(value, argumentsOf(step));
      return true;
    } catch (error) {
      const thrown = types.isNativeError(error) && error.name;
      // @IsEmail() throws for half a surrogate pair, which a field of type `unknown` may hold.
      if (thrown === 'URIError' && knownRule(rule)) return false;
      if (thrown !== 'TypeError') throw error;
      // The rule or its condition read a field that is missing or unreadable, which is the failure to report.
      if (this.reader.failures > 0) return true;
      // @IsNumber({ maxDecimalPlaces }) throws for a number that is written with an exponent, such as 1e-7.
      if (rule.name === 'isNumber' && !rule.isClass) return false;
      throw error;
    }
  }

  #report(step: Step): void {
    const { path, field, isItem } = step.spot;
    const message = messageFor(step.rule, field, argumentsOf(step), isItem);
    this.errors ??= new Map();
    const messages = this.errors.get(path);
    if (!messages) this.errors.set(path, [message]);
    else if (!messages.includes(message)) messages.push(message);
  }
}

function valueOf({ object, field }: Pick<Gate, 'object' | 'field'>): unknown {
  return (object as Record<string, unknown>)[field.name];
}

function isOpen(gate: Gate | undefined): boolean {
  if (!gate) return true;
  gate.open ??= isOpen(gate.outer) && gate.field.conditions.every((holds) => holds(gate.object, valueOf(gate)));
  return gate.open;
}

function argumentsOf({ spot: { object, field, input }, value, rule, constraints = [] }: Step): RuleArguments {
  return {
    value,
    constraints: (typeof rule === 'string' ? constraints : rule.constraints) as unknown[],
    targetName: object.constructor.name,
    object,
    property: field.name,
    input,
  };
}
