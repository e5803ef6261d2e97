import { config } from '../config/index.js';
import type { Container } from '../container/index.js';
import { route } from '../routing/index.js';
import { viewsOf } from '../views/index.js';
import { request } from './request/request.js';
import { shareSessionHelpers } from './session/template-helpers.js';

/** Registers the helper functions that every template can call. */
export function shareViewHelpers(container: Container): void {
  for (const [name, helper] of Object.entries({ route, config, request })) viewsOf(container).share(name, helper);
  shareSessionHelpers(container);
}
