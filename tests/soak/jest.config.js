// `npm run test:soak`: the tests that kill processes, freeze or restart servers, wait out time limits or run in bulk.
import config from '../../jest.config.js';

export default {
  ...config,
  rootDir: '../..',
  roots: ['<rootDir>/tests/soak'],
  testPathIgnorePatterns: [],
  // Many of these files mostly wait, so they need no core of their own.
  maxWorkers: 4,
};
