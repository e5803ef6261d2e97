import { appConfig, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { HttpError, Request, UploadedFile } from '../http/index.js';
import { PREPARE_INPUT, type PreparedInput } from '../routing/index.js';
import { classOrigin, isPromise, PhenomineError, type Class } from '../support/index.js';
import {
  plainData,
  Planner,
  validate,
  validationConfig,
  type FieldErrors,
  type Message,
  type Plan,
} from '../validation/index.js';
import { inputOf } from './request-input.js';
import { ValidationError } from './validation-error.js';

/** A class's fields without its methods, at every depth. */
export type Validated<T> = T extends Date | UploadedFile
  ? T
  : T extends readonly (infer Item)[]
    ? Validated<Item>[]
    : T extends object
      ? { [K in keyof T as IsMethod<T[K]> extends true ? never : K]: Validated<T[K]> }
      : T;

const RESERVED_NAMES = ['validated', 'errors', 'isValid', 'authorize'];

// The `unknown extends T` test keeps a field that is declared as `any`.
type IsMethod<T> = unknown extends T ? false : T extends (...args: never[]) => unknown ? true : false;

const isFile = (value: unknown): boolean => value instanceof UploadedFile;

/**
 * An action's input. Each public property is a field. Declared as a parameter, it is validated before the action runs.
 *
 * @example class StoreUserRequest extends FormRequest { @IsEmail() email!: string; }
 */
export abstract class FormRequest {
  /** Custom messages, keyed by rule (`isEmail`) or by field and rule (`email.isEmail`). */
  static messages?: Readonly<Record<string, Message>>;
  /** The names that messages use for fields, keyed by field. */
  static labels?: Readonly<Record<string, string>>;
  /** With `false`, the action runs even if the input is invalid, and must check `isValid()` itself. */
  static rejectsInvalid: boolean = true;

  #isUsed = false;
  #outcome: { readonly plan: Plan; readonly errors: FieldErrors | undefined } | undefined;

  /** Runs before validation, so the fields have no values yet. Return `false` to end the request with 403. */
  authorize(_request: Request): boolean | Promise<boolean> {
    return true;
  }

  /** Returns the declared fields as plain data, without any other input. Throws a `ValidationError` if invalid. */
  validated(): Validated<this> {
    const { plan, errors } = this.#requireOutcome();
    if (errors) throw new ValidationError(errors);
    return plainData(plan, this) as Validated<this>;
  }

  /** Returns the error messages, keyed by the path of their field, such as `items.0.name`. */
  errors(): FieldErrors {
    return this.#requireOutcome().errors ?? {};
  }

  isValid(): boolean {
    return this.#requireOutcome().errors === undefined;
  }

  #requireOutcome(): { readonly plan: Plan; readonly errors: FieldErrors | undefined } {
    if (this.#outcome) return this.#outcome;
    throw usageError(
      this,
      'has not been validated',
      "Declare it as an action's parameter. In authorize(), use the request.",
    );
  }

  /** @internal */
  static [PREPARE_INPUT](container: Container): PreparedInput {
    const plan = container.service(Planner, () => new Planner(container, UploadedFile)).planOf(this, RESERVED_NAMES);
    const { maxItems, maxLookups, refusesBlankText } = settingsOf(container, validationConfig);
    const { localTimes, timezone } = settingsOf(container, appConfig);
    const timeZone = localTimes ? timezone : 'UTC';
    const make = (target: Class): object => container.make(target);

    const check = (form: FormRequest, request: Request, allowed: boolean): unknown => {
      if (!allowed) throw new HttpError(403);
      const { input, isText } = inputOf(request);
      const options = { isText, timeZone, maxItems, maxLookups, refusesBlankText, make, isFile };
      return maybeThen(validate(form, plan, input, options), (errors) => {
        form.#outcome = { plan, errors };
        if (errors && this.rejectsInvalid) throw new ValidationError(errors);
        return form;
      });
    };

    const read = (): unknown => {
      const form = container.make(this);
      if (form.#isUsed) throw usageError(form, 'is shared, so it holds the input of another', 'Make it @injectable().');
      form.#isUsed = true;
      const request = container.make(Request);
      return maybeThen(form.authorize(request), (allowed) => check(form, request, allowed));
    };
    return { plan, read };
  }
}

/** Like `then`, but calls `next` synchronously if the value is not a promise. */
function maybeThen<T>(value: T | PromiseLike<T>, next: (value: T) => unknown): unknown {
  return isPromise(value) ? value.then(next) : next(value);
}

function usageError({ constructor }: FormRequest, reason: string, remedy: string): PhenomineError {
  const at = [{ origin: classOrigin(constructor) }];
  return new PhenomineError('E_FORM_REQUEST', `This ${constructor.name} ${reason}.`, { at, remedy });
}
