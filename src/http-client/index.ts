export { HttpClientError } from './client-error.js';
export type { HttpClientResponse } from './client-response.js';
export { HttpClient } from './http-client.js';
export type { HttpClientOptions, HttpRequestOptions } from './options.js';
export { networkOf, type OutgoingRequest } from './network.js';
