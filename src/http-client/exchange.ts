import { setTimeout as sleep } from 'node:timers/promises';
import { currentScope } from '../container/index.js';
import type { Address } from './address.js';
import { attempt, type Call, type Failure } from './attempt.js';
import { HttpClientError } from './client-error.js';
import { HttpClientResponse } from './client-response.js';
import { contentOf } from './content.js';
import { networkOf } from './network.js';
import type { Settings } from './options.js';

const TRANSIENT_STATUSES = new Set([408, 429, 500, 502, 503, 504]);

/** Sends a request, and retries it if it is idempotent and the failure may be temporary. */
export async function send(method: string, { url, label }: Address, settings: Settings): Promise<HttpClientResponse> {
  const container = currentScope()?.container;
  const call: Call = {
    request: { method, url, ...contentOf(method, settings) },
    label: `${method} ${label}`,
    settings,
    interceptor: container && networkOf(container).interceptor,
  };
  const { signal, idempotent = method !== 'POST' && method !== 'PATCH' } = settings;

  for (let count = 1; ; count++) {
    const outcome = await attempt(call);
    const response = outcome instanceof HttpClientResponse ? outcome : undefined;
    if (response && (response.ok || settings.allow.includes(response.status))) return response;

    const failure = outcome instanceof HttpClientResponse ? statusFailure(outcome) : outcome;
    const wait = retryDelayAfter(count, response, settings);
    if (!failure.isTransient || !idempotent || count > settings.retries || wait > settings.maxRetryDelay) {
      const summary = `${call.label} ${failure.problem}${count > 1 ? `, at the last of ${count} attempts` : ''}.`;
      const mayHaveActed = failure.isTransient && !response && !idempotent;
      const remedy = mayHaveActed ? 'The service may have acted on it, so it was not sent again.' : failure.remedy;
      throw new HttpClientError(failure.code, summary, remedy, response);
    }
    if (!call.interceptor) await sleep(wait, undefined, signal && { signal }).catch(() => signal?.throwIfAborted());
  }
}

function statusFailure({ status }: HttpClientResponse): Failure {
  const isRedirect = status < 400 && status !== 304;
  return {
    code: 'E_HTTP_STATUS',
    problem: `was answered with ${status}${isRedirect ? ', a redirect that the client does not follow' : ''}`,
    remedy: `The answer is in error.response. To have it returned, pass allow: [${status}].`,
    isTransient: TRANSIENT_STATUSES.has(status),
  };
}

function retryDelayAfter(count: number, response: HttpClientResponse | undefined, settings: Settings): number {
  const longest = Math.min(settings.retryDelay * 2 ** Math.min(count - 1, 31), settings.maxRetryDelay);
  // Adds jitter, so that callers which failed together do not retry together.
  const backOff = longest * (0.5 + Math.random() / 2);
  const retryAfter = response?.headers.get('retry-after') ?? '';
  const asked = /^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return asked > backOff ? asked : backOff;
}
