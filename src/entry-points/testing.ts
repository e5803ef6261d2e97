export {
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  describe,
  expect,
  test,
  testApp,
  type PendingResponse,
  type TestApp,
  type TestAppOptions,
  type TestResponse,
} from '../testing/index.js';
