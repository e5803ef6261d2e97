import { Config } from '../config/index.js';
import { currentScope, type Container, type RequestScope } from '../container/index.js';
import { prepareViews } from '../http/index.js';
import { viewsOf } from '../views/index.js';
import { authSettings } from './auth-config.js';
import { Auth } from './auth-facade.js';
import { authDatabase } from './user-lookup.js';

/** Exposes `currentUser` to templates. They cannot await, so the user is loaded before a page that uses it renders. */
export function shareCurrentUser(container: Container): void {
  const users = new WeakMap<RequestScope, unknown>();
  prepareViews(container, ['currentUser'], async (request) => {
    users.set(request, await Auth.user());
  });
  viewsOf(container).offer('currentUser', () => {
    const request = currentScope()?.request;
    return request && users.get(request);
  });
}

/** Throws if `config/auth.ts` is invalid. It opens no connection. */
export function checkAuthConfig(container: Container): void {
  const settings = authSettings(container);
  const file = container.make(Config).fileOf('auth');
  if (settings.lookup) container.check(settings.lookup, () => ({ origin: { file }, label: 'lookup' }));
  authDatabase(settings);
}
