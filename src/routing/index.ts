export { prepareClosure, prepareMethod, type PreparedAction } from './controllers/action.js';
export { PREPARE_INPUT, SUPPLY_ARGUMENT, type PreparedInput } from './controllers/argument-plan.js';
export { ControllerReferences } from './controllers/controller-references.js';
export { CONVERSIONS, UNCONVERTIBLE, type Conversion } from './controllers/conversions.js';
export { ALL_VERBS, joinPaths, verbsLabel } from './declaration/declaration.js';
/** @public Augmented by the HTTP layer. */
export type { HttpBindings } from './declaration/declaration.js';
export {
  Action,
  Controller,
  Delete,
  Get,
  Head,
  classHierarchy,
  Options,
  Patch,
  Post,
  Put,
} from './declaration/decorators.js';
export { findNearMisses } from './matching/match-explanation.js';
export {
  OpenApi,
  getOpenApiAnnotations,
  type OpenApiAnnotation,
  type OpenApiOptions,
} from './declaration/open-api-annotations.js';
export type { Pattern } from './paths/patterns.js';
export { currentRegistrar } from './registration/registrar.js';
export { RouteBuilder } from './declaration/route-builder.js';
export type { RouteEntry } from './declaration/route-entry.js';
export { routeFacade } from './registration/route-facade.js';
export { route, signatureStatus, type NamedRoutes, type RouteValue } from './urls/route-function.js';
export { splitPath, type RouteMatch, type Target } from './matching/route-index.js';
export { loadRoutes } from './route-loader.js';
export type { RouteTable } from './matching/route-table.js';
export { generateRouteTypes } from './urls/route-types.js';
export { listParameters, soleParameter, expandOptionals, type Parameter, type Template } from './paths/path-parser.js';
export { encodeValue } from './urls/url-encoding.js';
export { requireAppUrl } from './urls/url-generator.js';
