export {
  Application,
  defineConfig,
  defineModule,
  type BootOptions,
  type ServiceProvider,
} from './application/index.js';
export { config, defineApp, env } from './config/index.js';
export { delay, inject, injectable, requestScoped, singleton } from './container/index.js';
export {
  abort,
  ApiController,
  ApiResponses,
  defineApi,
  defineHttp,
  defineSession,
  describeMiddleware,
  ErrorHandler,
  HttpError,
  HttpStatus,
  parseBody,
  redirect,
  Request,
  request,
  Response,
  response,
  Route,
  Session,
  session,
  signed,
  StreamedFile,
  throttle,
  UploadedFile,
  uploads,
  View,
  view,
  ViewController,
  type Context,
  type Middleware,
  type Next,
  type ResourceOptions,
  type UploadOptions,
} from './http/index.js';
export {
  HttpClient,
  HttpClientError,
  type HttpClientOptions,
  type HttpClientResponse,
  type HttpRequestOptions,
} from './http-client/index.js';
export { defineLog, Log } from './log/index.js';
export { defineRedis } from './redis/index.js';
export {
  Action,
  Controller,
  Delete,
  Get,
  Head,
  OpenApi,
  Options,
  Patch,
  Post,
  Put,
  route,
  type NamedRoutes,
  type RouteValue,
} from './routing/index.js';
export { BootError, PhenomineError, type Routable } from './support/index.js';
export type { NamedViews } from './views/index.js';
