import { availableParallelism } from 'node:os';

export default {
  preset: 'phenomine',
  roots: ['<rootDir>/tests', '<rootDir>/examples'],
  // The soak and Chinook suites each have a configuration of their own.
  testPathIgnorePatterns: ['/node_modules/', '/tests/soak/', '<rootDir>/tests/chinook/'],
  // More would use up the database servers' connections.
  maxWorkers: Math.min(availableParallelism(), 4),
  // Each test file leaves its modules behind in the worker.
  workerIdleMemoryLimit: '300MB',
  testTimeout: 60_000,
};
