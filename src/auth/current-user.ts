import { neverInject } from '../container/index.js';
import { describeMiddleware } from '../http/index.js';
import { SUPPLY_ARGUMENT } from '../routing/index.js';
import { describeAuth, describeOptionalAuth } from './openapi-descriptions.js';
import { RequestAuth } from './request-auth.js';

/**
 * The authenticated user, without the password hash. An action takes it as a parameter, optional to allow guests.
 * The application declares its fields through module augmentation.
 *
 * @example declare module 'phenomine/auth' { interface CurrentUser extends User {} }
 */
// oxlint-disable-next-line typescript/no-extraneous-class -- a parameter's type must exist at run time
export abstract class CurrentUser {
  /** @internal */
  static [SUPPLY_ARGUMENT](optional: boolean): () => unknown {
    return optional ? optionalUser : requiredUser;
  }
}

neverInject(CurrentUser, 'Take it as a parameter of the action, or call `await Auth.user()`.');

// For OpenAPI, a parameter of this type asks for the same credentials as the `auth` or `optionalAuth` middleware.
describeMiddleware(requiredUser, () => describeAuth([]));
describeMiddleware(optionalUser, () => describeOptionalAuth([]));

async function optionalUser(): Promise<CurrentUser | undefined> {
  return (await RequestAuth.current().identity())?.account.user;
}

/** Throws a 401 for a guest. */
export async function requiredUser(): Promise<CurrentUser> {
  const user = await optionalUser();
  if (user) return user;
  throw RequestAuth.current().unauthorizedError();
}
