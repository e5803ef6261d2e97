import { types } from 'node:util';
import { isPlainObject, isPromise } from '../support/index.js';
import { MAX_FAILURES, InputReader, type Conditional, type InputOptions, type Step } from './input-reader.js';
import { knownRule } from './known-rules.js';
import { messageFor } from './messages.js';
import type { BatchCheck, Plan, Rule, RuleArguments } from './plan.js';
import { failsStricterRule } from './stricter-rules.js';

/** Error messages, keyed by the path of their field, such as `items.0.name`. */
export type FieldErrors = Record<string, string[]>;

type Outcome = FieldErrors | undefined;

interface PendingBatches {
  readonly batches: Map<BatchCheck, Step[]>;
  /** The paths of the values in the batches. */
  readonly paths: Set<string>;
  /** The later async rules at those paths. They run only for a value that has passed its batch check. */
  readonly later: Step[];
}

/** Fills `object` from the input and validates it. Returns any errors, as a promise only if a rule returns one. */
export function validate(
  object: object,
  plan: Plan,
  input: unknown,
  options: InputOptions,
): Outcome | PromiseLike<Outcome> {
  const reader = new InputReader(options);
  const isObject = isPlainObject(input);
  reader.fill(object, plan, isObject ? input : {});
  const errors = isObject ? undefined : new Map([['', ['The input must be an object.']]]);
  return new ValidationRun(reader, options, errors).run(reader.steps, 0);
}

/**
 * Runs the steps one at a time, so that a long list never has many queries waiting at once. Steps whose rule has a
 * batch check are collected, and run together at the end.
 */
class ValidationRun {
  #pending: PendingBatches | undefined;
  #lookups = 0;

  constructor(
    private readonly reader: InputReader,
    private readonly options: InputOptions,
    private errors: Map<string, string[]> | undefined,
  ) {}

  run(steps: readonly Step[], start: number): Outcome | PromiseLike<Outcome> {
    for (let index = start; index < steps.length && this.#failuresLeft > 0; index++) {
      const step = steps[index]!;
      const passed = this.#passes(step);
      if (isPromise(passed)) {
        return Promise.resolve(passed).then((result) => {
          if (!result) this.#report(step);
          return this.run(steps, index + 1);
        });
      }
      if (!passed) this.#report(step);
    }
    return this.#pending ? this.#runBatches(this.#pending) : this.#outcome();
  }

  /** How many more values may fail. */
  get #failuresLeft(): number {
    return this.#lookups > this.options.maxLookups ? 0 : MAX_FAILURES - (this.errors?.size ?? 0);
  }

  async #runBatches({ batches, later }: PendingBatches): Promise<Outcome> {
    this.#pending = undefined;
    for (const [batch, steps] of batches) {
      if (this.#failuresLeft === 0) break;
      const all = steps.map(argumentsOf);
      const failures = await batch.failures(all, this.#failuresLeft);
      for (const step of steps.filter((_, index) => failures.has(all[index]!)).slice(0, this.#failuresLeft))
        this.#report(step);
    }
    return this.run(later, 0);
  }

  #outcome(): Outcome {
    const { errors } = this;
    const { maxLookups } = this.options;
    if (this.#lookups > maxLookups)
      return { '': [`The input has more than ${maxLookups} values to look up (validation.maxLookups).`] };
    if (!errors || this.#lookups === 0) return errors && Object.fromEntries(errors);
    // Batches run last, so the errors are put back in the order of the fields.
    const paths = ['', ...this.reader.steps.map(({ location }) => location.path)].filter((path) => errors.has(path));
    return Object.fromEntries(paths.map((path) => [path, errors.get(path)!]));
  }

  #addToBatch(batch: BatchCheck, step: Step): void {
    this.#pending ??= { batches: new Map(), paths: new Set(), later: [] };
    const { batches, paths } = this.#pending;
    if (!batches.has(batch)) batches.set(batch, []);
    batches.get(batch)!.push(step);
    paths.add(step.location.path);
    this.#lookups++;
  }

  #passes(step: Step): unknown {
    const { location, value, failure } = step;
    const rule = step.rule as Rule;
    if (failure === 'unreadable') return false;
    try {
      if (!conditionsApply(location.conditional)) return true;
      if (failure) return false;
      if (rule.async && this.errors?.has(location.path)) return true;
      if (rule.condition && !rule.condition(location.object, valueOf(location))) return true;
      if (rule.async && this.#pending?.paths.has(location.path)) this.#pending.later.push(step);
      else if (rule.batch) this.#addToBatch(rule.batch, step);
      else return !failsStricterRule(rule, step, this.options) && rule.constraint().validate(value, argumentsOf(step));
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
    const { path, field, isItem } = step.location;
    const message = messageFor(step.rule, field, argumentsOf(step), isItem);
    this.errors ??= new Map();
    const messages = this.errors.get(path);
    if (!messages) this.errors.set(path, [message]);
    else if (!messages.includes(message)) messages.push(message);
  }
}

function valueOf({ object, field }: Pick<Conditional, 'object' | 'field'>): unknown {
  return (object as Record<string, unknown>)[field.name];
}

function conditionsApply(conditional: Conditional | undefined): boolean {
  if (!conditional) return true;
  conditional.applies ??=
    conditionsApply(conditional.outer) &&
    conditional.field.conditions.every((holds) => holds(conditional.object, valueOf(conditional)));
  return conditional.applies;
}

function argumentsOf({ location: { object, field, input }, value, rule, constraints = [] }: Step): RuleArguments {
  return {
    value,
    constraints: (typeof rule === 'string' ? constraints : rule.constraints) as unknown[],
    targetName: object.constructor.name,
    object,
    property: field.name,
    input,
  };
}
