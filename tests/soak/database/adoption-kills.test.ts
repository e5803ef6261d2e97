// SIGKILL at each statement of `migrate:adopt` in turn. Reads are passed over, since they leave the database as it was.
import { join } from 'node:path';
import { checkout, launch, writeFiles } from '../../support/apps.js';
import { statuses, succeed } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { knexCli, knexCreates } from '../../support/knex-projects.js';
import { allTables, plainAppOn } from '../../support/migrations.js';

const KILLER = join(checkout, 'tests/soak/database/killed-migrate.js');

describeEngines((engine) => {
  test('a killed adoption records all or nothing, and the next one finishes it', async () => {
    const app = await plainAppOn(engine, {});
    for (const name of ['a', 'b']) {
      writeFiles(app.root, { [`db/migrations/2024010${name === 'a' ? 1 : 2}120000_${name}.js`]: knexCreates(name) });
      await knexCli(app, 'migrate:latest');
    }
    const knexRows = await app.sql('select * from knex_migrations');
    const adopted = ['main 20240101120000_a 1 ran', 'main 20240102120000_b 2 ran'];

    let nth = 1;
    for (; ; nth++) {
      const plan = JSON.stringify([{ nth, moment: 'during', skipsReads: true, args: ['migrate:adopt'] }]);
      const { stderr } = await launch(process.execPath, [KILLER, plan], { cwd: app.root }).done;
      // This takes the lock, so it waits until the server has finished the dead process's last statement.
      await succeed(app.root, 'migrate:repair');
      const hasHistory = (await allTables(app.settings)).includes('migrations');
      expect([0, 2]).toContain(hasHistory ? (await app.sql('select id from migrations')).length : 0);
      await succeed(app.root, 'migrate:adopt');
      expect([await statuses(app.root), await app.sql('select * from knex_migrations')]).toEqual([adopted, knexRows]);
      if (stderr !== '["killed"]') break;
      await app.sql('drop table migrations');
    }
    expect(nth).toBeGreaterThan(5);
  }, 180_000);
});
