import { availableParallelism } from 'node:os';

export default {
  preset: 'phenomine',
  roots: ['<rootDir>/tests', '<rootDir>/examples'],
  // The soak and Chinook suites each have a configuration of their own.
  testPathIgnorePatterns: ['/node_modules/', '/tests/soak/', '<rootDir>/tests/chinook/'],
  // A worker often waits, so an extra one keeps the cores busy. More than four would use up the servers' connections.
  maxWorkers: Math.min(availableParallelism() + 1, 4),
  // Each test file leaves its modules behind in the worker.
  workerIdleMemoryLimit: '1GB',
  testSequencer: '<rootDir>/tests/support/jest-sequencer.js',
  testTimeout: 60_000,
};
