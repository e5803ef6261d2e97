import type { Container } from '../container/index.js';

/** A request that is ready to send. */
export interface OutgoingRequest {
  readonly method: string;
  readonly url: URL;
  /** The header names are in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Uint8Array | Blob | FormData | undefined;
}

/** The hook at which `fakeHttp()` replaces fetch, so that retries, redirects and errors still run in a test. */
export class Network {
  interceptor: ((request: OutgoingRequest) => Promise<Response>) | undefined;
}

export function networkOf(container: Container): Network {
  return container.service(Network, () => new Network());
}
