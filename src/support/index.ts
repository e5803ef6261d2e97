export {
  AppPaths,
  BUILD_FOLDER,
  DEFAULT_FOLDERS,
  SCHEMA_HEADER,
  type Folders,
  type ModuleFolder,
  type ModulePaths,
} from './app-paths.js';
export { basePathOf, hasBasePath, withBasePath } from './base-path.js';
export { CompiledCache, digest } from './compiled-cache.js';
export { exactJson } from './exact-json.js';
export { runAndCollectErrors } from './failures.js';
export {
  caseOnDisk,
  isFolder,
  isInside,
  isModule,
  isTypeScript,
  listFiles,
  listModules,
  listScriptFiles,
  readSource,
} from './files.js';
export { frameworkFingerprint, frameworkModule, frameworkRoot } from './framework-files.js';
export { frameworkManifest } from './framework-package.js';
export { asciiDomainOf, isMailAddress, splitMailbox } from './mail-address.js';
export { ErrorCollector } from './error-collector.js';
export { findOptionalPackage, importOptionalPackage, loadOptionalPackage } from './optional-package.js';
export { captureOrigin, formatOrigin, originInStack, type Origin } from './origin.js';
export { BootError, messageOf, PhenomineError, type Place } from './phenomine-error.js';
export { QUEUE_NAME } from './queue-name.js';
export {
  BIND_ROUTE,
  isRoutable,
  ROUTE_VALUE,
  ROW_KEY,
  type BindingRequest,
  type Routable,
  type RouteBinding,
} from './route-models.js';
export {
  classOrigin,
  classPlace,
  declaredDecorator,
  declaredFields,
  declaredMember,
  decoratorOrigin,
  EXTENDED_KEY,
  isAbstract,
  isLiteralDecorator,
  SIGNATURE_KEY,
  type DeclaredField,
  type DecoratorSignature,
  type FieldSignature,
  type MemberSignature,
  type ParameterSignature,
  type TypeSignature,
} from './signatures.js';
export { ShutdownCutoff } from './shutdown-cutoff.js';
export { rejectIfStalled } from './stall.js';
export { TaskHooks } from './task-hooks.js';
export { localInstant } from './time-zones.js';
export { hasMethod, isClass, isPlainObject, isPromise, isRecord, type Class } from './values.js';
export {
  bareName,
  BOOLEAN_WORDS,
  closest,
  compareText,
  counted,
  didYouMean,
  escapeHtml,
  kebabCase,
  pascalCase,
  plural,
  printable,
  sentenceCase,
  singular,
  snakeCase,
  snakeName,
} from './words.js';
