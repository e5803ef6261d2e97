export type { TestAppOptions } from './booted-app.js';
export type { SentRequest } from './http-stubs.js';
export { fakeHttp, type HttpFake } from './http-fake.js';
export type { CommandResult, PendingCommand } from './command-run.js';
export { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from './runner.js';
export { testApp, type TestApp } from './test-app.js';
export type { PendingResponse, TestResponse } from './test-response.js';
export {
  assertEventDispatched,
  assertEventNotDispatched,
  assertListenerCalled,
  assertListenerNotCalled,
  EventCollector,
} from './event-assertions.js';
export { Mock } from './mock.js';
