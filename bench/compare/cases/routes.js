import { measureLoad } from '../load.js';
import { LOAD_COLUMNS, report } from '../report.js';
import { chosen } from '../servers.js';
import { jsonApplication } from './json.js';

export async function run() {
  const sized = (server, routes) => ({
    ...jsonApplication(server, routes),
    label: `${routes.toLocaleString('en')} routes`,
  });
  const samples = await measureLoad(
    chosen(['phenomine']).flatMap((server) => [sized(server, 10), sized(server, 5000)]),
  );
  report('Phenomine as its route table grows', samples, LOAD_COLUMNS, [
    { of: '5,000 routes', to: '10 routes', atLeast: 0.9 },
  ]);
}
