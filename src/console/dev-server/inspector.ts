import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import type { ListenOptions } from '../../http/index.js';
import { messageOf, PhenomineError } from '../../support/index.js';

/** Where each worker in turn listens for a debugger. */
export interface Inspection extends ListenOptions {
  /** Whether the worker waits for the debugger, and pauses before the application's first line. */
  readonly breaks: boolean;
}

/** Milliseconds that a replaced worker gets to release the port. A worker that is paused at a breakpoint never does. */
const PORT_RELEASE_TIMEOUT = 500;

/** Opens and closes the port, to check that it is free. Returns the port number that was bound. */
async function probe({ host, port }: ListenOptions): Promise<number> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(port, host), 'listening');
  const address = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return address.port;
}

/** Throws if the debugger's port is not free. For port 0, picks the port that all workers will use. */
export async function checkInspection(inspection: Inspection): Promise<Inspection> {
  try {
    return { ...inspection, port: await probe(inspection) };
  } catch (error) {
    throw new PhenomineError('E_CANNOT_LISTEN', `The debugger's port cannot be opened: ${messageOf(error)}`, {
      remedy: `Stop what is using it, or choose another: --inspect=${inspection.port + 1}`,
    });
  }
}

/** Whether the port is free, or becomes free within `PORT_RELEASE_TIMEOUT`. */
export async function becomesFree(address: ListenOptions): Promise<boolean> {
  for (const deadline = performance.now() + PORT_RELEASE_TIMEOUT; performance.now() < deadline; await setTimeout(10)) {
    if (await probe(address).catch(() => false)) return true;
  }
  return false;
}

/** Lets a debugger attach to this process, until `stopped` resolves. */
export async function openInspector({ host, port, breaks }: Inspection, stopped: Promise<unknown>): Promise<void> {
  const inspector = await import('node:inspector');
  const close = (): void => inspector.close();
  // NODE_OPTIONS or an editor may have opened the inspector already.
  close();
  inspector.open(port, host, breaks);
  // Node would not exit while a debugger is attached.
  process.once('exit', close);
  void stopped.then(close);
  // oxlint-disable-next-line no-debugger -- The application has not begun. Set breakpoints, and continue.
  if (breaks) debugger;
}
