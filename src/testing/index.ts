export type { TestAppOptions } from './booted-app.js';
export { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from './runner.js';
export { testApp, type TestApp } from './test-app.js';
export type { PendingResponse, TestResponse } from './test-response.js';
