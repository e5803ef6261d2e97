import type { Container } from '../container/index.js';

/** One request as it leaves. */
export interface Outgoing {
  readonly method: string;
  readonly url: URL;
  /** By name in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Uint8Array | Blob | FormData | undefined;
}

/** Where an application's requests go. A test's fake stands in here, so everything above it still runs. */
export class Network {
  standIn: ((request: Outgoing) => Promise<Response>) | undefined;
}

export function networkOf(container: Container): Network {
  return container.service(Network, () => new Network());
}
