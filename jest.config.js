import { availableParallelism } from 'node:os';

export default {
  preset: 'phenomine',
  roots: ['<rootDir>/tests', '<rootDir>/examples'],
  // `npm run test:soak` runs these.
  testPathIgnorePatterns: ['/node_modules/', '/tests/soak/'],
  // More would use up the database servers' connections.
  maxWorkers: Math.min(availableParallelism(), 4),
  // Each test file leaves its modules behind in the worker.
  workerIdleMemoryLimit: '300MB',
  testTimeout: 60_000,
};
