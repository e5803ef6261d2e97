export type { NameUse } from './analysis/names.js';
export { disarmPromises } from './promises.js';
export { TemplateError } from './template-error.js';
export type { IfTyped, NamedViews, ViewArguments, ViewData, ViewName, ViewReads } from './view-types.js';
export { Views, viewsOf } from './views.js';
