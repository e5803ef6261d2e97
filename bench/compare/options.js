// The command line, read once for the run.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

const CASES = ['json', 'routes', 'post', 'row', 'relations', 'page', 'boot', 'reload'];
const SERVERS = ['phenomine', 'node', 'fastify', 'nest', 'adonis', 'knex', 'drizzle', 'drizzle-prepared', 'objection'];
const USAGE = `npm run bench -- [${CASES.join(' ')}] [options]

  --rounds N      Interleaved rounds (5)
  --seconds N     The length of a round (3)
  --only A,B      Some of ${SERVERS.join(', ')}
  --node PATH     The Node binary that is measured (this one)
  --keep FOLDER   Keep the generated applications there, reuse them, and print how each starts
  --profile       With --keep: each process leaves a .cpuprofile in its application's folder`;

const fromCaller = (path) => resolve(process.env.INIT_CWD ?? '', path);

function among(names, known) {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is none of ${known.join(', ')}.`);
  return names.length > 0 ? names : known;
}

function count(name, text) {
  if (!/^[1-9]\d?$/.test(text)) throw new Error(`--${name} takes a whole number from 1 to 99.`);
  return Number(text);
}

function read() {
  const text = { type: 'string' };
  const flag = { type: 'boolean' };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: text, seconds: text, only: text, node: text, keep: text, profile: flag, help: flag },
  });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  if (values.profile && !values.keep) throw new Error('--profile needs --keep.');
  const node = values.node ? fromCaller(values.node) : process.execPath;
  return {
    cases: among(positionals, CASES),
    only: among(values.only?.split(',') ?? [], SERVERS),
    rounds: count('rounds', values.rounds ?? '5'),
    seconds: count('seconds', values.seconds ?? '3'),
    keep: values.keep && fromCaller(values.keep),
    profile: values.profile,
    node,
    nodeVersion: execFileSync(node, ['-p', 'process.versions.node'], { encoding: 'utf8' }).trim(),
  };
}

function readOrExit() {
  try {
    return read();
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    process.exit(2);
  }
}

export const options = readOrExit();
