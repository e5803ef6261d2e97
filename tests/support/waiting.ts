import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';

/** Asks every `pause` milliseconds until the condition holds, and fails after `patience`. */
export async function until(condition, patience = 45_000, pause = 10) {
  for (const deadline = Date.now() + patience; !(await condition()); await setTimeout(pause)) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
  }
}

/** A promise that `send(value)` resolves. */
export function signal() {
  const { promise, resolve } = Promise.withResolvers<any>();
  return Object.assign(promise, { send: resolve });
}

/** Opens a connection that sends nothing. `closed` resolves when the server's shutdown is well under way. */
export async function silentConnection(origin) {
  const closed = signal();
  const socket = connect(Number(new URL(origin).port), '127.0.0.1');
  socket
    .on('error', () => {})
    .on('close', closed.send)
    .resume();
  await once(socket, 'connect');
  return { closed };
}
