import { testApp } from 'phenomine/testing';

export const PASSWORD = 'correct horse';

/** Boots the application for a test file, and gives it with the steps that most tests begin with. */
export function conduit() {
  const app = testApp({ root: import.meta.dirname, refreshDatabase: true });

  /** Gives a client that sends the new user's token. */
  async function register(username: string) {
    const user = { username, email: `${username}@example.test`, password: PASSWORD };
    const { token } = (await app.post('/api/users', { user }).assertCreated()).getDecodedBody<any>().user;
    const options = { headers: { authorization: `Token ${token}` } };
    const call = (method: string) => (path: string, body?: object) => app.call(method, `/api${path}`, body, options);
    const post = call('POST');

    /** Gives the path of the new article. */
    async function publish(fields: object = {}) {
      const article = { title: 'Dragons', description: 'How to', body: 'Believe.', ...fields };
      return `/articles/${(await post('/articles', { article }).assertCreated()).getDecodedBody<any>().article.slug}`;
    }
    return { token, get: call('GET'), put: call('PUT'), delete: call('DELETE'), post, publish };
  }

  return { app, register };
}

/** Sends several requests at once, and gives their statuses in rising order. */
export async function atOnce(count: number, send: (index: number) => Promise<{ status: number }>) {
  const responses = await Promise.all(Array.from({ length: count }, (_, index) => send(index)));
  return responses.map(({ status }) => status).sort((a, b) => a - b);
}
