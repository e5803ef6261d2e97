// An application whose actions are written by the test that calls them, and a client that keeps its cookie.
import { Route } from 'phenomine';
import { serveWith } from './http.js';

const APP_KEY = `base64:${Buffer.alloc(32, 7).toString('base64')}`;

export async function serveSessions({ env = {}, files = {}, declare = () => {} } = {}) {
  const actions = [];
  const site = await serveWith(
    (app) => {
      const act = (index) => actions[index]();
      Route.get('/act/{index}', act);
      Route.post('/act/{index}', act);
      declare(app);
    },
    { files, env: { APP_KEY, ...env } },
  );

  function visitor(cookie = '') {
    const self = {
      cookie,
      /** Runs `action` in a request: a POST if there is a form. */
      async run(action, { form, headers = {} } = {}) {
        const path = `/act/${actions.push(action) - 1}`;
        const sent = { ...(self.cookie && { cookie: self.cookie }), ...headers };
        const answer = await (form === undefined ? site.get(path, sent) : site.postForm(path, form, sent));
        const pair = answer.headers['set-cookie']?.[0].split(';')[0];
        if (pair) self.cookie = pair.endsWith('=') ? '' : pair;
        return answer;
      },
      read: async (action) => (await self.run(async () => ({ value: await action() }))).json.value,
    };
    return self;
  }
  return { ...site, visitor, logged: () => site.app.logs.join('') };
}
