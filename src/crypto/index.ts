export { encrypterOf } from './encrypter.js';
