import { response } from 'phenomine';
import { CookieJar } from 'tough-cookie';
import { serveActions } from '../../support/actions.js';

const SITE = 'https://shop.test/';

let site;
beforeAll(async () => {
  site = await serveActions();
});

const linesOf = async (action) => (await site.answer(action)).headers['set-cookie'];

/** What a client that had the cookie keeps after the response. */
async function kept(name, value, options) {
  const jar = new CookieJar();
  jar.setCookieSync('c=old', SITE);
  for (const line of await linesOf(() => response().cookie(name, value, options))) jar.setCookieSync(line, SITE);
  return jar.getCookiesSync(SITE).find(({ key }) => key === name);
}

test.each([
  ['v', { maxAge: 0 }],
  ['v', { maxAge: -1 }],
  ['v', { maxAge: 0, expires: new Date('2099') }],
  ['v', { expires: new Date(0) }],
  [null, { maxAge: 60_000 }],
])('the value %p with %j expires the cookie', async (value, options) => {
  expect(await kept('c', value, options)).toBeUndefined();
});

test('maxAge is in milliseconds', async () => {
  const cookie = await kept('c', 'v', { maxAge: 86_400_000 });
  expect(Math.round(cookie.TTL() / 3_600_000)).toBe(24);
});

test('an option that is undefined keeps its default', async () => {
  const options = { httpOnly: undefined, sameSite: undefined, path: undefined, maxAge: undefined };
  expect(await linesOf(() => response().cookie('c', 'v', options))).toEqual(['c=v; path=/; samesite=lax; httponly']);
});

test.each([
  ['c', { sameSite: 'none' }],
  ['__Secure-c', {}],
  ['__Host-c', {}],
])('%s with %j is secure, as browsers demand', async (name, options) => {
  expect(await kept(name, 'v', options)).toMatchObject({ value: 'v', secure: true });
});

test.each([
  ['v', { maxAge: NaN }],
  ['v', { maxAge: Number.MAX_SAFE_INTEGER }],
  ['v', { maxAge: '60' }],
  ['v', { expires: new Date('never') }],
  ['v', { expires: '2099-01-01' }],
  ['é'.repeat(700), {}],
])('a cookie that browsers would not keep as meant is refused (%#)', async (value, options) => {
  expect((await site.answer(() => response().cookie('c', value, options))).status).toBe(500);
  expect(site.failures()).toEqual([expect.stringContaining('The cookie "c" has')]);
});

test('header() adds to the cookies that are set', async () => {
  const lines = await linesOf(() => response().cookie('a', '1').header('Set-Cookie', 'b=2').cookie('c', '3'));
  expect(lines.map((line) => line.split(';')[0])).toEqual(['a=1', 'b=2', 'c=3']);
});
