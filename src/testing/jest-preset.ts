import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const beside = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

export const jestPreset = {
  testEnvironment: 'node',
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts', '.mts'],
  transform: { '\\.m?ts$': beside('jest-transformer.js') },
  resolver: beside('jest-resolver.cjs'),
  // tsyringe throws unless this is loaded before it.
  setupFiles: [createRequire(import.meta.url).resolve('reflect-metadata')],
};
