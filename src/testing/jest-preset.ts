import { createRequire } from 'node:module';
import { frameworkModule } from '../support/index.js';

export const jestPreset = {
  testEnvironment: 'node',
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts', '.mts'],
  transform: { '\\.m?ts$': frameworkModule('testing/jest-transformer.js') },
  resolver: frameworkModule('testing/jest-resolver.cjs'),
  // tsyringe throws unless this is loaded before it.
  setupFiles: [createRequire(import.meta.url).resolve('reflect-metadata')],
};
