// What systemd does for a socket unit: it holds a port, accepts nothing, and hands it to one process after another.
import net from 'node:net';
import { defer, launch } from './apps.js';

/** `start(args, { cwd, env })` runs node with the socket. With `path`, it is a Unix socket. */
export function holdSocket(path?) {
  // A server would accept connections itself.
  const handle = path ? net._createServerHandle(path, -1, -1) : net._createServerHandle('127.0.0.1', 0, 4);
  defer(() => handle.close());
  const address: any = {};
  handle.getsockname?.(address);
  const start = (args, { cwd, env = {} }) =>
    launch('sh', ['-c', 'export LISTEN_PID=$$; exec "$@"', 'sh', process.execPath, ...args], {
      cwd,
      env: { LISTEN_FDS: '1', ...env },
      stdio: ['pipe', 'pipe', 'pipe', handle.fd],
    });
  return { port: address.port, start };
}
