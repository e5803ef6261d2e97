// What the authentication middleware adds to the OpenAPI document.
import { settingsOf } from '../config/index.js';
import { currentContainer, type Container } from '../container/index.js';
import { sessionConfig, type MiddlewareDescription, type SecurityScheme } from '../http/index.js';
import { authSettings, type Guard } from './auth-config.js';

/** An empty list of guards stands for the configured ones. */
export function describeAuth(guards: readonly Guard[]): MiddlewareDescription {
  const container = currentContainer();
  const effective = guards.length > 0 ? guards : authSettings(container).guards;
  return { security: Object.fromEntries(effective.map((guard) => [guard, securitySchemeFor(guard, container)])) };
}

export function describeOptionalAuth(guards: readonly Guard[]): MiddlewareDescription {
  return { ...describeAuth(guards), securityOptional: true };
}

export function describeGuest(): MiddlewareDescription {
  return { responses: { 403: 'Forbidden' } };
}

/** OpenAPI's `http` type is only for registered schemes such as Bearer, so any other is described as an API key. */
function securitySchemeFor(guard: Guard, container: Container): SecurityScheme {
  if (guard === 'session')
    return { type: 'apiKey', in: 'cookie', name: settingsOf(container, sessionConfig).cookie.name };
  const { scheme } = authSettings(container).tokens;
  if (scheme.toLowerCase() === 'bearer') return { type: 'http', scheme: 'bearer' };
  return { type: 'apiKey', in: 'header', name: 'Authorization', description: `${scheme} <token>` };
}
