import { currentContainer } from '../../container/index.js';
import { kebabCase, plural } from '../../support/index.js';
import type { Response } from '../response/response.js';
import { ApiResponses, type ResourceOptions } from './api-responses.js';

const ACTION = '(?:index|list|show|create|store|update|destroy|delete)';
const CLASS_NAME_AFFIXES = new RegExp(`^${ACTION}-|(?:-${ACTION})?(?:(?:^|-)api)?(?:^|-)controller$`, 'g');

/** Caches each controller's resource type. It depends only on the class's name, so applications can share the cache. */
const typesByClass = new WeakMap<object, string>();

const responses = (): ApiResponses => currentContainer().make(ApiResponses);

/** A controller with the methods of `ApiResponses`. A subclass passes no arguments to `super()`. */
export abstract class ApiController {
  /** The JSON:API type of this controller's rows. It defaults to `users` for a class named `UserController`. */
  declare protected readonly resourceType?: string;

  protected ok(data: unknown, options?: ResourceOptions): Response {
    return responses().ok(data, this.#withType(options));
  }

  protected created(data: unknown, location?: string, options?: ResourceOptions): Response {
    return responses().created(data, location, this.#withType(options));
  }

  protected noContent(): Response {
    return responses().noContent();
  }

  protected error(...parts: Parameters<ApiResponses['error']>): Response {
    return responses().error(...parts);
  }

  #withType(options: ResourceOptions | undefined): ResourceOptions {
    return {
      ...options,
      type: options?.type ?? this.resourceType ?? (typeFromClassName(this.constructor) || undefined),
    };
  }
}

function typeFromClassName(controller: { readonly name: string }): string {
  let type = typesByClass.get(controller);
  if (type === undefined) {
    const subject = kebabCase(controller.name).replace(CLASS_NAME_AFFIXES, '');
    type = subject && plural(subject);
    typesByClass.set(controller, type);
  }
  return type;
}
