import { isClass, type Class } from '../../support/index.js';
import { joinPaths } from '../declaration/declaration.js';
import { checkOptionKeys } from '../declaration/option-keys.js';
import { RouteBuilder } from '../declaration/route-builder.js';
import { currentRegistrar } from './registrar.js';

const ACTIONS = {
  index: [['GET'], ''],
  create: [['GET'], 'create'],
  store: [['POST'], ''],
  show: [['GET'], '{}'],
  edit: [['GET'], '{}/edit'],
  update: [['PUT', 'PATCH'], '{}'],
  destroy: [['DELETE'], '{}'],
} as const;

type ResourceAction = keyof typeof ACTIONS;

export interface ResourceOptions {
  readonly only?: readonly ResourceAction[];
  readonly except?: readonly ResourceAction[];
  /** The name of the parameter, `id` by default. */
  readonly parameter?: string;
}

/** Declares a route for each of index, create, store, show, edit, update and destroy that the class has. */
export function resource(path: string, controller: Class, options: ResourceOptions = {}): RouteBuilder {
  checkOptionKeys(options, ['only', 'except', 'parameter'], 'Route.resource()');
  const registrar = currentRegistrar();
  const all = Object.keys(ACTIONS) as ResourceAction[];
  const { only = all, except = [], parameter = 'id' } = options;
  const methods = (isClass(controller) ? controller.prototype : {}) as Record<string, unknown>;
  const actions = all.filter(
    (action) => only.includes(action) && !except.includes(action) && typeof methods[action] === 'function',
  );

  const unknownAction = [...only, ...except].find((action) => !all.includes(action));
  if (unknownAction !== undefined || actions.length === 0) {
    registrar.reportInvalid(
      unknownAction === undefined
        ? `The resource "${path}" has no actions.`
        : `A resource has no action "${unknownAction}".`,
      `Pass a controller class with at least one of these methods: ${all.join(', ')}.`,
    );
  }
  if (/[a-z]\.[a-z]/i.test(path)) {
    registrar.reportInvalid(
      `The resource "${path}" has a dot in its path.`,
      `To nest it, write the path: ${path.replace('.', '/{parent}/')}`,
    );
  }
  const declarations = actions.map((method) => {
    const [verbs, suffix] = ACTIONS[method];
    return registrar.add(verbs, joinPaths(path, suffix.replace('{}', `{${parameter}}`)), {
      kind: 'method',
      target: controller,
      method,
    });
  });
  const name = path
    .split('/')
    .filter((segment) => segment !== '' && !segment.includes('{'))
    .join('.');
  return new RouteBuilder(declarations, actions).name(name || parameter);
}
