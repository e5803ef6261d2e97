import { currentContainer } from '../container/index.js';
import { abort } from '../http/index.js';
import { classOrigin, PhenomineError, type Class } from '../support/index.js';
import { Auth } from './auth-facade.js';
import { requiredUser, type CurrentUser } from './current-user.js';

type Verdict = boolean | Promise<boolean>;

/** The names of the policy's methods that take a user and return whether an action is allowed. */
type Ability<Policy> = {
  [Name in keyof Policy]: Policy[Name] extends (user: CurrentUser, ...subjects: never[]) => Verdict ? Name : never;
}[keyof Policy] &
  string;

type Subjects<Method> = Method extends (user: CurrentUser, ...subjects: infer Given) => Verdict ? Given : never;

/** Returns whether a policy's method returns `true` for the current user. For a guest, the result is always false. */
export async function can<Policy extends object, Name extends Ability<Policy>>(
  policy: Class<Policy>,
  ability: Name,
  ...subjects: Subjects<Policy[Name]>
): Promise<boolean> {
  const instance = currentContainer().make(policy);
  const method: unknown = instance[ability];
  if (typeof method !== 'function') {
    throw new PhenomineError('E_UNKNOWN_ABILITY', `${policy.name} has no method ${JSON.stringify(ability)}.`, {
      at: [{ origin: classOrigin(policy) }],
      remedy: 'An ability is a method that takes the user, then its subjects, and returns a boolean.',
    });
  }
  const user = await Auth.user();
  return user !== undefined && (await method.call(instance, user, ...subjects)) === true;
}

/**
 * Ends the request with 403 unless the policy allows it, or with 401 for a guest.
 *
 * @example await authorize(ProductPolicy, 'change', product);
 */
export async function authorize<Policy extends object, Name extends Ability<Policy>>(
  policy: Class<Policy>,
  ability: Name,
  ...subjects: Subjects<Policy[Name]>
): Promise<void> {
  await requiredUser();
  if (!(await can(policy, ability, ...subjects))) abort(403, 'You are not allowed to do this.');
}
