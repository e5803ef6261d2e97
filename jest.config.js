import { availableParallelism } from 'node:os';

export default {
  preset: 'phenomine',
  roots: ['<rootDir>/tests', '<rootDir>/examples'],
  // More would use up the database servers' connections.
  maxWorkers: Math.min(availableParallelism(), 4),
  testTimeout: 60_000,
};
