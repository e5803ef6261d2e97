import { types } from 'node:util';
import type { ValidationArguments } from 'class-validator';
import { isPlainObject, isPromise } from '../support/index.js';
import { exceedsLength, knownRule } from './known-rules.js';
import { messageFor } from './messages.js';
import type { Plan, Rule } from './plan.js';
import { MAX_FAILURES, Reader, type Gate, type Source, type Step } from './reader.js';

/** Messages by the path of their field, such as `items.0.name`. */
export type FieldErrors = Record<string, string[]>;

export interface RuleArguments extends ValidationArguments {
  /** What the client sent for `object`, undeclared keys included. */
  readonly input: Readonly<Record<string, unknown>>;
}

type Outcome = FieldErrors | undefined;

/** Fills `object` from the input and checks it. Gives the errors, if any, and a promise only if a rule does. */
export function validate(object: object, plan: Plan, input: unknown, source: Source): Outcome | PromiseLike<Outcome> {
  const reader = new Reader(source);
  const isObject = isPlainObject(input);
  reader.fill(object, plan, isObject ? input : {});
  return new Run(reader, isObject ? undefined : new Map([['', ['The input must be an object.']]])).from(0);
}

/** Takes the steps one at a time, so that a long list never has many queries waiting at once. */
class Run {
  constructor(
    private readonly reader: Reader,
    private errors: Map<string, string[]> | undefined,
  ) {}

  from(start: number): Outcome | PromiseLike<Outcome> {
    const { steps } = this.reader;
    for (let index = start; index < steps.length && (this.errors?.size ?? 0) < MAX_FAILURES; index++) {
      const step = steps[index]!;
      const passed = this.#passes(step);
      if (isPromise(passed)) {
        return Promise.resolve(passed).then((result) => {
          if (!result) this.#report(step);
          return this.from(index + 1);
        });
      }
      if (!passed) this.#report(step);
    }
    return this.errors && Object.fromEntries(this.errors);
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
      return !exceedsLength(rule, value) && rule.constraint().validate(value, argumentsOf(step));
    } catch (error) {
      const thrown = types.isNativeError(error) && error.name;
      // @IsEmail() throws for half a surrogate pair, which a field of type `unknown` may hold.
      if (thrown === 'URIError' && knownRule(rule)) return false;
      if (thrown !== 'TypeError') throw error;
      // The code looked into a field that is missing or unreadable, and that failure is the one to report.
      if (this.reader.failures > 0) return true;
      // @IsNumber({ maxDecimalPlaces }) throws for a number that is written with an exponent, such as 1e-7.
      if (rule.name === 'isNumber' && !rule.isClass) return false;
      throw error;
    }
  }

  #report(step: Step): void {
    const { path, field, isItem } = step.spot;
    const message = messageFor(step.rule, field, argumentsOf(step), isItem);
    const messages = (this.errors ??= new Map()).get(path) as string[] | undefined;
    if (!messages) this.errors.set(path, [message]);
    else if (!messages.includes(message)) messages.push(message);
  }
}

function valueOf({ object, field }: Pick<Gate, 'object' | 'field'>): unknown {
  return (object as Record<string, unknown>)[field.name];
}

function isOpen(gate: Gate | undefined): boolean {
  if (!gate) return true;
  return (gate.open ??=
    isOpen(gate.outer) && gate.field.conditions.every((holds) => holds(gate.object, valueOf(gate))));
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
