// Random schema changes must leave the catalogue that release 0.1 left. See catalogues/README.md.
import { join } from 'node:path';
import { Schema } from 'phenomine/database';
import { bootApp, checkout, defer, makeApp } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines } from '../../support/engines.js';
import { describeMysql8, mysql8Server } from '../../support/programs.js';
import { openDatabase } from './catalogues/catalogue.js';
import { play, readRecords } from './catalogues/player.js';

const folder = process.env.TEST_CATALOGUES ?? join(checkout, 'tests/framework/database/catalogues/0.1.0');
const scenarios = readRecords(join(folder, 'scenarios.jsonl'));

/** Lists a step with a line for each statement of its blueprint. */
function describeStep([method, table, ...args]) {
  const call = ([name, ...values]) => `.${name}(${JSON.stringify(values).slice(1, -1)})`;
  if (method !== 'create' && method !== 'table') return `Schema${call([method, table, ...args])}`;
  return [`Schema${call([method, table])}`, ...args[0].map((calls) => `  table${calls.map(call).join('')}`)].join('\n');
}

/** Whether the step adds a UUID key or renames a checked column, which 0.1 could not do on MySQL 8. */
function isNewOnMysql8([method, table, statements], { changes }) {
  if (method !== 'table') return false;
  const checks = Object.entries<string>(changes[table] ?? {}).filter(([part]) => part.startsWith('check '));
  // MySQL reports a clause's bytes as Latin-1, and escapes its quotes and backslashes.
  const spelled = (name) => Buffer.from(name.replaceAll('`', '``').replaceAll(/['\\]/g, '\\$&')).toString('latin1');
  const isChecked = (name) => checks.some(([, clause]) => clause?.startsWith(`(\`${spelled(name)}\``));
  return statements.some(([[call, , to]]) => call === 'uuidPrimary' || (call === 'renameColumn' && isChecked(to)));
}

function replayScenarios(newDatabase) {
  let app, db, recorded;
  beforeAll(async () => {
    const settings = await newDatabase();
    db = await openDatabase(settings);
    defer(() => db.close());
    recorded = readRecords(join(folder, `${db.engine}.jsonl`));
    app = await bootApp(makeApp({ 'config/database.ts': connectionsFile({ main: settings }) }));
  });
  afterAll(() => app?.close());

  test.each(scenarios.map((_, at) => at + 1))('scenario %i leaves the catalogue that 0.1 left', async (number) => {
    let at = 0;
    for await (const { step, outcome, reason } of play(Schema, db, scenarios[number - 1])) {
      const expected = recorded[number - 1][at++];
      // From here on the tables differ, so the later steps cannot be compared.
      if (db.engine === 'mysql' && expected.refused && !outcome.refused && isNewOnMysql8(step, outcome)) return;
      try {
        expect(outcome).toEqual(expected);
      } catch (error) {
        const context = [`Step ${at}: ${describeStep(step)}`, reason && `Refused: ${reason}`, error.message];
        throw new Error(context.filter(Boolean).join('\n\n'));
      }
    }
  });
}

describeEngines((engine) => replayScenarios(() => createDatabase(engine)));

describeMysql8((programs) => replayScenarios(async () => createDatabase('mysql', (await mysql8Server(programs)).url)));
