// Figures as Markdown.
import { availableParallelism, cpus, totalmem } from 'node:os';
import { root } from '../../scripts/checkout.js';
import { options } from './options.js';
import { versionOf } from './setup.js';

/** Headings by the keys of a sample. The first is the case's main figure, and is shown with its spread. */
export const LOAD_COLUMNS = {
  rate: 'Requests a second',
  p99: 'p99, ms',
  cpu: 'CPU a request, µs',
  memory: 'Memory, MB',
};

const rounded = (value) =>
  value.toLocaleString('en', value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
const spread = (values, format) => `${format(Math.min(...values))} to ${format(Math.max(...values))}`;

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function printTable(headings, rows) {
  if (rows.length === 0) return;
  for (const cells of [headings, headings.map(() => '---'), ...rows]) console.log(`| ${cells.join(' | ')} |`);
  console.log();
}

export function printSetting() {
  const peers = { Fastify: 'fastify', NestJS: '@nestjs/core', AdonisJS: '@adonisjs/core', Drizzle: 'drizzle-orm' };
  const versions = [
    ...Object.entries(peers).map(([label, name]) => `${label} ${versionOf(name)}`),
    ...['knex', 'objection', 'pg', 'better-sqlite3', 'nunjucks'].map((name) => `${name} ${versionOf(name, root)}`),
  ];
  console.log(`Node ${options.nodeVersion} on ${availableParallelism()} cores of ${cpus()[0].model}, with ${Math.round(totalmem() / 2 ** 30)} GiB.
${versions.join(', ')}.
Medians of ${options.rounds} interleaved rounds after a warm-up. Under load, a round is ${options.seconds} s with 64 connections,
and server and client have a core each. Starts and saves may use every core. Memory is resident memory.\n`);
}

/** A target is `{ of, to, atLeast }` or `{ of, to, atMost }`, where `of` and `to` are labels. `key` picks another column. */
export function report(title, samples, columns, targets) {
  if (samples.size === 0) return;
  const [main, ...others] = Object.keys(columns);
  const values = (label, key) => samples.get(label).map((sample) => sample[key]);
  const middle = (label, key) => median(values(label, key));
  const twoPlaces = (value) => value.toFixed(2);

  console.log(`### ${title}\n`);
  printTable(
    ['', columns[main], 'Spread', ...others.map((key) => columns[key])],
    [...samples.keys()].map((label) => [
      label,
      rounded(middle(label, main)),
      spread(values(label, main), rounded),
      ...others.map((key) => rounded(middle(label, key))),
    ]),
  );

  const hasRate = main === 'rate';
  const ratios = targets
    .map((target) => ({ of: 'Phenomine', key: main, ...target }))
    .filter(({ of, to }) => samples.has(of) && samples.has(to))
    .map(({ of, to, key, atLeast, atMost }) => {
      const ratio = middle(of, key) / middle(to, key);
      const byRound = values(of, key).map((value, round) => value / values(to, key)[round]);
      const met = atLeast ? ratio >= atLeast : ratio <= atMost;
      const target = atLeast ? `at least ${atLeast}` : `at most ${atMost}`;
      return [
        `${of} to ${to}${key === main ? '' : `, ${key}`}`,
        twoPlaces(ratio),
        spread(byRound, twoPlaces),
        ...(hasRate ? [twoPlaces(middle(to, 'cpu') / middle(of, 'cpu'))] : []),
        (atLeast ?? atMost) ? `${target}: ${met ? 'met' : 'missed'}` : '',
      ];
    });
  printTable(['', 'Ratio', 'Round by round', ...(hasRate ? ['By CPU time'] : []), 'Target'], ratios);
}
