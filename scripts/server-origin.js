import { createInterface } from 'node:readline';

/** Reads a server process's output until it prints its address. Returns undefined if the output ends first. */
export async function originOf(server) {
  for await (const line of createInterface({ input: server.stdout })) {
    const origin = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
    if (origin) return origin;
  }
  return undefined;
}
