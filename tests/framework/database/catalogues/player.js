// Runs a scenario. The recorder and the test share this, and each passes its own release's `Schema`.
import { readFileSync } from 'node:fs';

function revive(value) {
  if (value?.$date !== undefined) return new Date(value.$date);
  if (value?.$bytes !== undefined) return Buffer.from(value.$bytes, 'hex');
  return value?.$bigint === undefined ? value : BigInt(value.$bigint);
}

function define(table, statements) {
  for (const calls of statements) {
    let target = table;
    for (const [method, ...args] of calls) target = target[method](...args.map(revive));
  }
}

/** Runs a step, and gives the code of its refusal. An error without a code is a fault, and is thrown. */
async function runStep(Schema, db, [method, table, ...args]) {
  try {
    if (method === 'insert') {
      const [columns, rows] = args;
      const values = rows.map((row) => `(${row.map(db.literal).join(', ')})`).join(', ');
      await db.run(`insert into ${db.quote(table)} (${columns.map(db.quote).join(', ')}) values ${values}`);
    } else if (method === 'create' || method === 'table') await Schema[method](table, (each) => define(each, args[0]));
    else await Schema[method](table, ...args);
    return {};
  } catch (error) {
    if (!error.code) throw error;
    return { refused: String(error.code), reason: error.message };
  }
}

/** The entries that are new or different in `after`, and `null` for those that have gone. */
function changes(before, after) {
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])].sort();
  const entries = names.flatMap((name) => {
    if (typeof after[name] !== 'object') return before[name] === after[name] ? [] : [[name, after[name] ?? null]];
    const inner = changes(before[name] ?? {}, after[name]);
    return Object.keys(inner).length > 0 ? [[name, inner]] : [];
  });
  return Object.fromEntries(entries);
}

/**
 * Empties the database and runs the steps. For each it yields the outcome, which is what it changed in the catalogue
 * and the code of its refusal, and the refusal's message, which is not recorded.
 */
export async function* play(Schema, db, steps) {
  await db.clear();
  let before = {};
  for (const step of steps) {
    const { refused, reason } = await runStep(Schema, db, step);
    const after = await db.read();
    yield { step, reason, outcome: { refused, changes: changes(before, after) } };
    before = after;
  }
}

/** A file has a line of JSON for each step, and an empty line between scenarios. */
export function formatRecords(scenarios) {
  return `${scenarios.map((steps) => steps.map((step) => JSON.stringify(step)).join('\n')).join('\n\n')}\n`;
}

export function readRecords(path) {
  const scenarios = readFileSync(path, 'utf8').trim().split('\n\n');
  return scenarios.map((lines) => lines.split('\n').map((line) => JSON.parse(line)));
}
