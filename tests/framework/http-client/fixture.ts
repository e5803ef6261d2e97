import { createServer } from 'node:http';
import { defer } from '../../support/apps.js';

/** A real service on a free port. `answer(response, request, count)` answers; `seen` gathers the requests. */
export async function service(answer = (response, _request, _count) => response.end('ok')) {
  const seen = [];
  const server = createServer((incoming, response) => {
    const chunks = [];
    incoming.on('data', (chunk) => chunks.push(chunk));
    incoming.on('end', () => {
      const { method, url, headers } = incoming;
      seen.push({ method, url, headers, body: Buffer.concat(chunks).toString(), at: performance.now() });
      answer(response, seen.at(-1), seen.length);
    });
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  defer(() => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  });
  return { origin: `http://127.0.0.1:${server.address().port}`, seen };
}

export const failureOf = (calling) =>
  calling.then(
    () => Promise.reject(new Error('The call succeeded.')),
    (error) => error,
  );
