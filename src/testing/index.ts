export { jestPreset } from './jest-preset.js';
