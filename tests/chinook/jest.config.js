// The tests that need the Chinook sample database, which is not in the repository. CONTRIBUTING.md says how to run them.
import config from '../../jest.config.js';

export default { ...config, rootDir: '../..', roots: ['<rootDir>/tests/chinook'], testPathIgnorePatterns: [] };
