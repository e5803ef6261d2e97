import { connect } from 'node:net';

/**
 * `describe`, if something that the suite needs is there. Otherwise the suite is skipped with a notice, except in
 * CI, where it fails.
 */
export function describeIf(available, missing) {
  if (available) return describe;
  if (process.env.CI) throw new Error(`CI may not skip: ${missing}`);
  process.stderr.write(`Skipped: ${missing}\n`);
  return describe.skip;
}

export function isListening(url) {
  const { hostname, port } = new URL(url);
  return new Promise((resolve) => {
    const socket = connect(Number(port), hostname, () => {
      socket.destroy();
      resolve(true);
    }).on('error', () => resolve(false));
  });
}
