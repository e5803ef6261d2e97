// The only file that reaches past fetch, into the undici that Node builds it on.
import { runInThisContext } from 'node:vm';
import { refuse } from './client-error.js';
import type { Outgoing } from './network.js';

type HeaderValues = Outgoing['headers'];

interface Dispatcher {
  dispatch(options: { readonly headers: HeaderValues }, handler: unknown): boolean;
}

/** How long undici waits for the headers, and for each part of the body, less the second by which its timers err. */
const UNDICI_WAITS = 299_000;

/** fetch drops the first of these, writes over the second, and adds to the third beside a Range. */
const isAltered = (name: string, headers: HeaderValues): boolean =>
  name === 'host' || name === 'sec-fetch-mode' || (name === 'accept-encoding' && 'range' in headers);

/** fetch, with every header as it was given, and with no time limit but the signal. */
export async function transmit(request: Outgoing, timeout: number, signal: AbortSignal): Promise<Response> {
  const { url, method, headers, body } = request;
  const altered = Object.entries(headers).filter(([name]) => isAltered(name, headers));
  const dispatcher = timeout > UNDICI_WAITS || altered.length > 0 ? exactDispatcher(altered) : undefined;
  const init = { method, headers, body, signal, redirect: 'manual', dispatcher } as RequestInit;
  for (;;) {
    try {
      return await fetch(url, init);
    } catch (error) {
      // undici gives up connecting after 10 seconds. Nothing has been sent by then, so a write may go on too.
      const { code } = Object((error as Error).cause) as NodeJS.ErrnoException;
      if (code !== 'UND_ERR_CONNECT_TIMEOUT') throw error;
    }
  }
}

/** Hands a request to the process's own dispatcher, which may be a proxy's, after fetch has had its say. */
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
  const key = Symbol.for(`undici.globalDispatcher.${parseInt(process.versions['undici'] ?? '') >= 8 ? 2 : 1}`);
  // Reading `Response` loads undici, which makes it. Under jest, our `globalThis` is not the one that fetch uses.
  const dispatcher = (runInThisContext('Response; globalThis') as Record<symbol, Dispatcher | undefined>)[key];
  return (
    dispatcher ??
    refuse(
      `The fetch of Node ${process.version} can neither be given a Host header nor wait for 5 minutes.`,
      'Leave out Host and Sec-Fetch-Mode, and lower "timeout".',
    )
  );
}
