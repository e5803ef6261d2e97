import { measureLoad, scatter } from '../load.js';
import { postgresProducts, SHELVES } from '../products.js';
import { LOAD_COLUMNS, report } from '../report.js';
import { application, chosen, LABELS } from '../servers.js';

const CONTROLLERS = 200;

export async function run() {
  const { engine, env } = await postgresProducts();
  const paths = scatter(CONTROLLERS, (route, n) => `/things${route}/s${n % SHELVES}`);
  const applications = chosen(['phenomine', 'nest'])
    .map((server) => application(server, 'page', CONTROLLERS))
    .map((each) => ({ ...each, paths, env: { ...each.env, ...env } }));
  report(
    `A page of 12 rows from ${engine}, among ${CONTROLLERS} routes`,
    await measureLoad(applications),
    LOAD_COLUMNS,
    [{ to: LABELS.nest, atLeast: 1.1 }],
  );
}
