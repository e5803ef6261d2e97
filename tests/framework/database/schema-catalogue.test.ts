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
      try {
        expect(outcome).toEqual(recorded[number - 1][at++]);
      } catch (error) {
        const context = [`Step ${at}: ${describeStep(step)}`, reason && `Refused: ${reason}`, error.message];
        throw new Error(context.filter(Boolean).join('\n\n'));
      }
    }
  });
}

describeEngines((engine) => replayScenarios(() => createDatabase(engine)));

describeMysql8((programs) => replayScenarios(async () => createDatabase('mysql', (await mysql8Server(programs)).url)));
