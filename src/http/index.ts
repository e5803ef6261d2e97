export type { Next } from 'koa';
export { ApiResponses, type ResourceOptions } from './controllers/api-responses.js';
export { prefersHtml } from './api/negotiation.js';
export { apiConfig, defineApi, type ApiFormat } from './api/api-config.js';
export { MEMBER_NAME } from './api/json-api-document.js';
export { JSON_API, PROBLEM } from './api/media-types.js';
export { ApiController } from './controllers/api-controller.js';
export { View, ViewController } from './controllers/view-classes.js';
export type { Endpoint } from './dispatch/endpoint.js';
export { IndexedRouter } from './dispatch/indexed-router.js';
export { checkAtBoot, toKoaMiddleware } from './dispatch/middleware.js';
export type { KoaMiddleware, Middleware } from './core/middleware-types.js';
export {
  describeMiddleware,
  middlewareAnnotationsOf,
  type MiddlewareDescription,
  type SecurityScheme,
} from './core/middleware-description.js';
export { ErrorHandler } from './errors/error-handler.js';
export { statusTitle } from './errors/problem.js';
export { attemptCounterOf } from './guards/attempt-counter.js';
export { clientNetwork, throttle, tooManyRequests } from './guards/throttle.js';
export { abort, HttpError } from './core/http-error.js';
export { currentHttpScope, type Context } from './core/http-scope.js';
export { defineHttp, httpConfig } from './core/http-config.js';
export { createKoa } from './koa-application.js';
export { parseBody } from './body/parse-body.js';
export { Request, request } from './request/request.js';
export { stringify } from './response/body.js';
export { HttpStatus } from './response/http-status.js';
export { plainErrorPage } from './errors/plain-error-page.js';
export { previousPage, redirect } from './response/redirect.js';
export { Response, response, view } from './response/response.js';
export { prepareViews } from './core/view-preparation.js';
export { Route } from './route-facade.js';
export { DrainingServer, listen, type InheritedSocket, type ListenOptions } from './server.js';
export { signed } from './guards/signed-urls.js';
export { peekSession, seedSession } from './session/test-access.js';
export { defineSession, sessionConfig } from './session/session-config.js';
export { Session, session } from './session/session.js';
export { startSessions } from './session/session-setup.js';
export { matchesType } from './body/uploads/file-type.js';
export { uploads } from './body/uploads/request-uploads.js';
export { checkUploadOptions, type UploadOptions } from './body/uploads/upload-options.js';
export { StreamedFile, UploadedFile } from './body/uploads/uploaded-file.js';
export { shareViewHelpers } from './view-helpers.js';
