import { redirect, response, Route, session } from 'phenomine';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { serveSessions } from '../../support/sessions.js';

function flashSurvives(env) {
  let site;
  beforeAll(async () => {
    const page = async () =>
      response()
        .plain(await session().get('status', 'none'))
        .header('ETag', '"a"');
    const counted = () => session().put('visits', 1) ?? page();
    const declare = () => [Route.any('/page', page), Route.any('/counted', counted)];
    site = await serveSessions({ env, declare });
  });

  test.each([
    ['HEAD', {}],
    ['OPTIONS', {}],
    ['GET', { 'if-none-match': '"a"' }],
    ['GET', { 'sec-purpose': 'prefetch;prerender' }],
    ['GET', { 'sec-fetch-dest': 'image' }],
    ['GET', { 'sec-fetch-dest': 'serviceworker' }],
  ])('%s with %j leaves flash data for the page, which uses it up', async (method, headers) => {
    for (const path of ['/page', '/counted']) {
      let { cookie } = await site
        .visitor()
        .run(() => redirect('/').with('status', 'Saved'))
        .then(cookieOf);
      const send = async (verb, more) => {
        const answer = await site.call(verb, path, { headers: { cookie, ...more } });
        cookie = cookieOf(answer).cookie ?? cookie;
        return answer.text;
      };
      await send(method, headers);
      expect([await send('GET', { 'sec-fetch-dest': 'document' }), await send('GET')]).toEqual(['Saved', 'none']);
    }
  });
}

const cookieOf = ({ headers }) => ({ cookie: headers['set-cookie']?.[0].split(';')[0] });

describe('in a cookie', () => {
  flashSurvives({});
});

describeRedis('in Redis', () => {
  flashSurvives({ ...ownRedis().env, SESSION_DRIVER: 'redis' });
});
