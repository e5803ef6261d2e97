import { measureLoad } from '../load.js';
import { LOAD_COLUMNS, report } from '../report.js';
import { chosen, LABELS } from '../servers.js';
import { jsonApplication } from './json.js';

const labelOf = (server, routes) => `${LABELS[server]}, ${routes.toLocaleString('en')} routes`;
const growth = (server) => ({ of: labelOf(server, 5000), to: labelOf(server, 10) });

export async function run() {
  const sized = (server, routes) => ({ ...jsonApplication(server, routes), label: labelOf(server, routes) });
  const samples = await measureLoad(
    chosen(['phenomine', 'fastify']).flatMap((server) => [sized(server, 10), sized(server, 5000)]),
  );
  report('As the route table grows', samples, LOAD_COLUMNS, [
    { ...growth('phenomine'), atLeast: 0.9 },
    growth('fastify'),
  ]);
}
