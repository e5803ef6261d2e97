export { ApiController } from '../controllers/api-controller.js';
export { View, ViewController } from '../controllers/view-classes.js';
export { ErrorHandler } from '../errors/error-handler.js';
export { ApiResponses, type ResourceOptions } from './api-responses.js';
export { defineApi, type ApiFormat } from './api-section.js';
