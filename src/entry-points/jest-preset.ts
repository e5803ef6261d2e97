export { jestPreset as default } from '../testing/index.js';
