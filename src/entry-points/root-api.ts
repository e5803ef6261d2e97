export {
  ApiController,
  ApiResponses,
  defineApi,
  ErrorHandler,
  View,
  ViewController,
  type ApiFormat,
  type ResourceOptions,
} from '../http/index.js';
