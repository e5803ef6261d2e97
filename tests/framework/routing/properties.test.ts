import * as fc from 'fast-check';
import { request, route, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

const middle = fc.constantFrom(
  'a',
  'b',
  '1',
  '{#}',
  '{#:num}',
  '{#:alpha}',
  '{#:alnum}',
  '{#}.html',
  'v{#}',
  '{#}-{#}',
);
const end = fc.constantFrom('', '', '{#?}', '{*#}');
const shape = fc.record({
  verb: fc.constantFrom('get', 'post'),
  domain: fc.constantFrom(undefined, undefined, 'a.test', '{host}.test'),
  segments: fc.array(middle, { maxLength: 3 }),
  end,
});

/** Routes that can stand together: no two share a verb, a host and a shape. */
const tables = fc.array(shape, { minLength: 8, maxLength: 40, size: 'max' }).map((shapes) => {
  const taken = new Set();
  return shapes.flatMap(({ verb, domain, segments, end }, index) => {
    const endings = end === '{#?}' ? [[], ['{#}']] : [end ? [end] : []];
    const keys = endings.map((ending) => [verb, domain, ...segments, ...ending].join('/'));
    if (keys.some((key) => taken.has(key))) return [];
    keys.forEach((key) => taken.add(key));
    let count = 0;
    const path = `/${[...segments, end].join('/')}`.replaceAll('#', () => `p${count++}`);
    return [{ verb, domain, path, name: `r${index}` }];
  });
});

function serveTable(table) {
  return serveWith(() => {
    for (const { verb, domain, path, name } of table) {
      Route.group({ domain }, () => void Route[verb](path, () => ({ name, values: request().params() })).name(name));
    }
  });
}

test('a generated URL routes back to the same route and values', async () => {
  const awkward = fc.constantFrom(
    '/',
    '%',
    '%2F',
    '.',
    '..',
    '?',
    '#',
    '+',
    ' ',
    '-',
    'é',
    '😀',
    '\\',
    '\n',
    'a',
    '1',
    '.html',
  );
  const text = fc.oneof(
    fc.string({ unit: awkward, minLength: 1, maxLength: 4 }),
    fc.string({ unit: 'binary', minLength: 1 }),
  );
  const valueFor = (written) =>
    ({
      num: fc.nat().map(String),
      alpha: fc.stringMatching(/^[a-zA-Z]{1,4}$/),
      alnum: fc.stringMatching(/^[a-z0-9]{1,4}$/),
    })[written] ?? text;
  const outcomes = { routed: 0, refused: 0 };

  await fc.assert(
    fc.property(tables, fc.gen(), async (table, draw) => {
      const site = await serveTable(table);
      for (const { verb, domain, path, name } of table) {
        const parameters = [...path.matchAll(/\{\*?(\w+)(?::(\w+))?/g)];
        const values = Object.fromEntries(parameters.map(([, key, pattern]) => [key, draw(valueFor, pattern)]));
        if (domain?.includes('{')) values.host = draw(fc.constantFrom, 'b', 'c-1');
        let url;
        try {
          // Parsed as a browser would, dot segments and all.
          url = new URL(site.app.run(() => route(name, values)));
        } catch (error) {
          if (!/^E_ROUTE_(SHADOWED|PARAMETER)$/.test(error.code)) throw error;
          outcomes.refused++;
          continue;
        }
        const { json } = await site.call(verb.toUpperCase(), url.pathname, { headers: { host: url.host } });
        expect(json).toEqual({ name, values });
        outcomes.routed++;
      }
      await site.app.close();
    }),
    { seed: 20261220, numRuns: 30 },
  );
  expect(outcomes.routed).toBeGreaterThan(8 * outcomes.refused);
});

test('shuffling the declarations never changes a match', async () => {
  const probe = fc.record({
    verb: fc.constantFrom('GET', 'POST'),
    host: fc.constantFrom('a.test', 'b.test', 'localhost'),
    path: fc.array(fc.constantFrom('a', 'b', '1', '22', 'a1', 'v1', 'v-1', 'v.html', 'a-b.html', '_'), {
      maxLength: 4,
    }),
  });
  const orders = tables.chain((table) =>
    fc.tuple(fc.constant(table), fc.shuffledSubarray(table, { minLength: table.length })),
  );
  const winners = new Set();

  await fc.assert(
    fc.property(orders, fc.array(probe, { minLength: 25, maxLength: 25 }), async ([table, shuffled], probes) => {
      const sites = [await serveTable(table), await serveTable(shuffled)];
      for (const { verb, host, path } of probes) {
        const answers = await Promise.all(
          sites.map((site) => site.call(verb, `/${path.join('/')}`, { headers: { host } })),
        );
        const [first, second] = answers.map(({ status, text, headers }) => ({ status, text, allow: headers.allow }));
        expect(second).toEqual(first);
        winners.add(first.text);
      }
      await Promise.all(sites.map(({ app }) => app.close()));
    }),
    { seed: 20261220, numRuns: 30 },
  );
  expect(winners.size).toBeGreaterThan(100);
});
