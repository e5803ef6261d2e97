// The three reference pages, against the code. Each failure is a list of edits to make.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSync } from '@swc/core';
import { DRIVER_DEFAULTS } from '../../dist/database/dialects/index.js';
import { bootApp, checkout, makeApp } from '../support/apps.js';
import { command } from '../support/console.js';

const read = (path) => readFileSync(join(checkout, path), 'utf8');
const quoted = (names) => names.map((name) => `\`${name}\``).join(', ');
const unquoted = (cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, text]) => text);
const without = (list, others) => [...new Set<string>(list)].filter((item) => !others.includes(item));

const sourcesIn = (folder) =>
  readdirSync(join(checkout, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.c?ts$/.test(name))
    .map((name) => ({ path: join(folder, name), text: read(join(folder, name)) }));
const SOURCES = sourcesIn('src');

/** Each first group that the pattern finds, with a file that has it. */
const findAll = (sources, pattern) =>
  new Map<string, string>(
    sources.flatMap(({ path, text }) => [...text.matchAll(pattern)].map(([, hit]) => [hit, path])),
  );

/** The rows of a page's tables, or of those under one heading, whose first cell is code. */
function rowsOf(page, heading?) {
  let under;
  return read(page)
    .split('\n')
    .flatMap((line, index) => {
      if (line.startsWith('## ')) under = line.slice(3);
      if (!line.startsWith('| `') || (heading && under !== heading)) return [];
      const cells = line.split(/(?<!\\)\|/).map((cell) => cell.trim());
      return [{ at: `${page}:${index + 1}`, name: unquoted(cells[1])[0], cells: cells.slice(1, -1) }];
    });
}

/** Rows that name nothing in the code, or what an earlier row names. */
const strayRows = (rows, known) =>
  rows
    .filter(({ name }, index) => !known.includes(name) || rows.findIndex((row) => row.name === name) < index)
    .map(({ at, name }) => `${at}: remove the row of ${name}`);

test('docs/cli.md has every command, argument and option', async () => {
  const root = makeApp();
  const rows = rowsOf('docs/cli.md', 'Commands').map((row) => ({ ...row, name: row.name.split(' ')[0] }));
  const listed = [...(await command(root, 'list')).stdout.matchAll(/^ {2}(\S+) +(.+)$/gm)];
  const edits = strayRows(
    rows,
    listed.map(([, name]) => name),
  );
  for (const [, name, description] of listed) {
    const { stdout } = await command(root, [name, '--help']);
    const usage = /^Usage: phenomine (.+)/.exec(stdout)[1].replace(' [options]', '');
    const [first, ...aliases] = usage.split('|');
    const options = [...stdout.matchAll(/^ {2}(-\S+(?: \S+)*)/gm)].map(([, flags]) => flags.replace(', ', '/'));
    const cells = [
      [first, ...aliases].map((text) => quoted([text])).join(' or '),
      quoted(without(options, ['-h/--help'])),
    ];
    const row = rows.find((each) => each.name === name);
    if (!row) edits.push(`docs/cli.md, under "Commands": add | ${cells.join(' | ')} | ${description} |`);
    else if (cells.some((cell, index) => cell !== row.cells[index]))
      edits.push(`${row.at}: start the row with | ${cells.join(' | ')} |`);
  }
  expect(edits).toEqual([]);
});

test('docs/error-codes.md has every code, with its cause', () => {
  const codes = findAll(SOURCES, /\b(E_[A-Z\d_]+)/g);
  const rows = rowsOf('docs/error-codes.md');
  const documented = rows.filter(({ cells }) => cells[1]).map(({ name }) => name);
  expect([
    ...[...findAll(SOURCES, /`(E_[A-Z_]*)\$\{/g).values()].map((path) => `${path}: write each code out in full`),
    ...without([...codes.keys()], documented).map(
      (code) => `docs/error-codes.md, under the subject of ${codes.get(code)}: add | \`${code}\` | Its cause |`,
    ),
    ...strayRows(rows, [...codes.keys()]),
  ]).toEqual([]);
});

test('the manual names no error code that the code lacks', () => {
  const pages = readdirSync(join(checkout, 'docs')).filter((name) => name.endsWith('.md'));
  const sources = pages.map((name) => ({ path: `docs/${name}`, text: read(`docs/${name}`) }));
  const [named, codes] = [sources, SOURCES].map((each) => findAll(each, /\b(E_[A-Z\d_]+)/g));
  expect(without([...named.keys()], [...codes.keys()]).map((code) => `${named.get(code)}: correct ${code}`)).toEqual(
    [],
  );
});

describe('docs/configuration.md', () => {
  const PAGE = 'docs/configuration.md';
  const READS = /(?:\benv(?:<.+?>)?\(\s*|\b(?:env|real)\[|\.get\(|\bsetting\([\w.]+, )'([A-Z][A-Z\d_]+)'/g;
  const variables = findAll([...sourcesIn('config'), ...SOURCES], READS);

  function* nodesOf(node) {
    if (Object(node) !== node) return;
    yield node;
    for (const child of Object.values(node)) yield* nodesOf(child);
  }
  const find = (text, matches) => [...nodesOf(parseSync(text, { syntax: 'typescript' }))].filter(matches);
  const literalIn = (node) => [...nodesOf(node)].find(({ type }) => type === 'ObjectExpression');
  const member = (literal, name) => literal.properties.find(({ key }) => key?.value === name).value;

  /** The dotted keys of an object literal, each with the variable that it reads. */
  function keysOf(literal, prefix = '') {
    return literal.properties.flatMap(({ key, value }) => {
      const name = prefix + (key?.value ?? value);
      if (value.properties?.length > 0) return keysOf(value, `${name}.`);
      const call = [...nodesOf(value)].find(({ callee }) => callee?.value === 'env');
      return [{ name, variable: call?.arguments[0].expression.value }];
    });
  }

  const named = (names) => names.map((name) => ({ name }));
  const sections = SOURCES.filter(({ text }) => /: ConfigSchema<\w+> =/.test(text))
    .flatMap(({ text }) =>
      find(text, ({ id }) => id?.typeAnnotation?.typeAnnotation.typeName?.value === 'ConfigSchema'),
    )
    .map(({ init }) => [`config/${member(init, 'name').value}.ts`, keysOf(literalIn(member(init, 'defaults').body))]);

  /** The members of an interface, or the keys of a constant. */
  function declared(path, name, prefix = '') {
    const [{ body, init }] = find(read(path), ({ id }) => id?.value === name);
    return init ? keysOf(init, prefix) : named(body.body.map(({ key }) => key.value));
  }

  const files = new Map<string, any[]>([
    ...sections,
    [
      'config/database.ts',
      [
        ...declared('src/database/connection/database-config.ts', 'DatabaseConfig'),
        ...named(
          [...new Set(Object.values(DRIVER_DEFAULTS).flatMap(Object.keys))].map((key) => `connections.*.${key}`),
        ),
      ],
    ],
    [
      'phenomine.config.ts',
      [
        ...declared('src/application/project-config.ts', 'PhenomineConfig'),
        ...declared('src/application/project-config.ts', 'modules', 'modules.'),
        ...declared('src/support/app-paths.ts', 'DEFAULT_FOLDERS', 'paths.'),
      ].filter(({ name }) => name !== 'modules' && name !== 'paths'),
    ],
    ['module.ts', declared('src/application/modules.ts', 'ModuleConfig')],
  ]);
  const written = ({ name, variable }) => quoted([name]) + (variable ? ` (${quoted([variable])})` : '');

  test('has every key of every file', () => {
    const rows = rowsOf(PAGE, 'Every key');
    const edits = strayRows(rows, [...files.keys()]);
    for (const [file, keys] of files) {
      const row = rows.find(({ name }) => name === file);
      const wanted = keys.map(written);
      if (!row)
        edits.push(`${PAGE}, under "Every key": add | \`${file}\` | ${wanted.join(', ')} | A link to its page |`);
      else {
        const listed = row.cells[1].split(', ');
        edits.push(...without(wanted, listed).map((key) => `${row.at}: add ${key} to the keys of ${file}`));
        edits.push(...without(listed, wanted).map((key) => `${row.at}: remove ${key}`));
      }
    }
    expect(edits).toEqual([]);
  });

  test('links each file to pages that explain its keys', () => {
    const edits = rowsOf(PAGE, 'Every key').flatMap(({ name: file, cells }) => {
      const pages = [...cells[2].matchAll(/\]\(([^#)]*)/g)].map(([, page]) => (page ? `docs/${page}` : PAGE));
      const text = pages.map((page) => read(page).replace(/^## Every key\n.*?(?=^## )/ms, '')).join('\n');
      const code = unquoted(text.replaceAll('```', '`')).join(' ').split(/\W+/);
      return (files.get(file) ?? [])
        .filter(({ name }) => !code.includes(name.split('.').at(-1)))
        .map(({ name }) => `${pages.join(' or ')}: explain \`${name}\` of ${file}`);
    });
    expect(edits).toEqual([]);
  });

  test('has every other variable', () => {
    const ofKeys = [...files.values()].flat().map(({ variable }) => variable);
    const others = without([...variables.keys()], ofKeys);
    const rows = rowsOf(PAGE, 'Other variables');
    expect([
      ...without(
        others,
        rows.map(({ name }) => name),
      ).map(
        (name) => `${PAGE}, under "Other variables": add | \`${name}\` | What ${variables.get(name)} does with it |`,
      ),
      ...strayRows(rows, others),
    ]).toEqual([]);
  });

  test('.env.example has only variables that are read, with values that boot', async () => {
    const lines = read('.env.example').match(/(?<=^|^# )[A-Z_]+=.*/gm);
    const names = lines.map((line) => line.split('=')[0]);
    expect(without(names, [...variables.keys()]).map((name) => `.env.example: remove ${name}`)).toEqual([]);
    await expect(bootApp(makeApp({ '.env': lines.join('\n') }))).resolves.toBeDefined();
  });
});
