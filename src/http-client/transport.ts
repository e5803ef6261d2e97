// This is the only file that uses undici, the library behind Node's fetch, directly.
import { runInThisContext } from 'node:vm';
import { refuse } from './client-error.js';
import type { OutgoingRequest } from './network.js';

type HeaderValues = OutgoingRequest['headers'];

interface Dispatcher {
  dispatch(options: { readonly headers: HeaderValues }, handler: unknown): boolean;
}

/** undici's timeout for the headers and for each chunk of the body, minus the second by which its timers can be off. */
const UNDICI_TIMEOUT = 299_000;

/** fetch drops Host, overwrites Sec-Fetch-Mode, and adds to Accept-Encoding when there is a Range. */
const isAltered = (name: string, headers: HeaderValues): boolean =>
  name === 'host' || name === 'sec-fetch-mode' || (name === 'accept-encoding' && 'range' in headers);

/** Calls fetch with every header exactly as given, and with no timeout other than the signal. */
export async function transmit(request: OutgoingRequest, timeout: number, signal: AbortSignal): Promise<Response> {
  const { url, method, headers, body } = request;
  const altered = Object.entries(headers).filter(([name]) => isAltered(name, headers));
  const dispatcher = timeout > UNDICI_TIMEOUT || altered.length > 0 ? exactDispatcher(altered) : undefined;
  const init = { method, headers, body, signal, redirect: 'manual', dispatcher } as RequestInit;
  for (;;) {
    try {
      return await fetch(url, init);
    } catch (error) {
      // undici gives up connecting after 10 seconds. Nothing has been sent by then, so even a write can be retried.
      const { code } = Object((error as Error).cause) as NodeJS.ErrnoException;
      if (code !== 'UND_ERR_CONNECT_TIMEOUT') throw error;
    }
  }
}

/** Wraps the global dispatcher, which may be a proxy's, to restore altered headers and turn off undici's timeouts. */
function exactDispatcher(restored: readonly (readonly [string, string])[]): Dispatcher {
  const dispatcher = globalDispatcher();
  const names = restored.map(([name]) => name);
  return {
    dispatch(options, handler) {
      const kept = Object.entries(options.headers).filter(([name]) => !names.includes(name.toLowerCase()));
      const exact = { headers: Object.fromEntries([...restored, ...kept]), headersTimeout: 0, bodyTimeout: 0 };
      return dispatcher.dispatch({ ...options, ...exact }, handler);
    },
  };
}

function globalDispatcher(): Dispatcher {
  const key = Symbol.for('undici.globalDispatcher.2');
  // Reading `Response` loads undici, which creates the dispatcher. Under jest, fetch uses another `globalThis`.
  const dispatcher = (runInThisContext('Response; globalThis') as Record<symbol, Dispatcher | undefined>)[key];
  return (
    dispatcher ??
    refuse(
      `The fetch of Node ${process.version} can neither be given a Host header nor wait for 5 minutes.`,
      'Leave out Host and Sec-Fetch-Mode, and lower "timeout".',
    )
  );
}
