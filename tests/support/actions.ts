// An application whose one route runs whatever action the test gives.
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { Route } from 'phenomine';
import { defer } from './apps.js';
import { serveWith } from './http.js';

export async function serveActions({ global = [], route = [], ...options } = {}) {
  let action;
  const site = await serveWith((app) => {
    for (const middleware of global) app.use(middleware);
    Route.any('/', () => action()).middleware(...route);
  }, options);

  function use(given) {
    action = given;
    site.app.logs.length = 0;
  }
  return {
    ...site,
    use,
    /** What has been logged as a failure since the latest action was given. */
    failures: () => site.app.logs.filter((line) => line.includes(' failed')),
    answer(given, headers = {}, method = 'GET') {
      use(given);
      return site.call(method, '/', { headers });
    },
    /** Gives the response as soon as its headers have come. */
    open(given, headers = {}, method = 'GET') {
      use(given);
      return new Promise<any>((resolve, reject) => {
        get(site.origin, { headers, method, agent: false }, resolve).on('error', reject);
      });
    },
  };
}

/** Starts a plain server, and gives its URL. */
export async function serveUpstream(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  defer(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
