// This file imports nothing from src/testing, so that jest's own process does not load the framework.
import { createRequire } from 'node:module';
import { frameworkModule } from '../support/index.js';

/** Lets jest run an application's tests: `preset: 'phenomine'`. */
export default {
  testEnvironment: 'node',
  testMatch: ['**/*.test.ts'],
  testTimeout: 30_000,
  extensionsToTreatAsEsm: ['.ts', '.mts'],
  transform: { '\\.m?ts$': frameworkModule('testing/jest-transformer.js') },
  resolver: frameworkModule('testing/jest-resolver.cjs'),
  // tsyringe throws unless this is loaded before it.
  setupFiles: [createRequire(import.meta.url).resolve('reflect-metadata')],
};
