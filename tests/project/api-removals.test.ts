import { removals } from '../../scripts/api-removals.js';

const INDEX = `import type { Knex } from 'knex';

type Sign = '=' | '<';

export class Query {
    first(): Row;
    where(column: string): this;
    where(column: string, sign: Sign): this;
}

export function route(name: string): string;

export { IsEmail }
`;
const lostBy = (from, to, others = {}) => removals({ index: INDEX }, { index: INDEX.replace(from, to), ...others });

test.each([
  ['a member', '    first(): Row;', '    first(): Row;\n    get(): Row[];'],
  ['an optional parameter', 'name: string', 'name: string, absolute?: boolean'],
  ['a member of a union', `'<'`, `'>' | '<'`],
  ['an export of a type that was only mentioned', 'type Sign', 'export type Sign'],
  ['an import', `import type { Knex } from 'knex';`, `import type { Context } from 'koa';`],
])('%s may be added', (_, from, to) => {
  expect(lostBy(from, to)).toEqual([]);
});

test.each([
  ['a member', '    first(): Row;\n', '', 'index: Query: first(): Row;'],
  ['an overload', '    where(column: string): this;\n', '', 'index: Query: where(column: string): this;'],
  ['a parameter', 'name: string', '', 'index: route: export function route(name: string): string;'],
  ['a member of a union', ` | '<'`, '', `Sign: type Sign = '=' | '<';`],
  ['the word export', 'export function', 'function', 'index: route: export function route(name: string): string;'],
  ['a re-export', 'IsEmail', 'IsUrl', 'index: IsEmail: export { IsEmail }'],
])('the loss of %s is reported', (_, from, to, report) => {
  expect(lostBy(from, to)).toEqual([report]);
});

test('an export must stay in its entry point, while a type that is only mentioned may move', () => {
  const [sign, route] = [`type Sign = '=' | '<';`, 'export function route(name: string): string;'];
  expect(lostBy(sign, '', { auth: sign })).toEqual([]);
  expect(lostBy(route, '', { auth: route })).toEqual([`index: route: ${route}`]);
});
