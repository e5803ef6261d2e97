import { measureLoad, scatter } from '../load.js';
import { LOAD_COLUMNS, report } from '../report.js';
import { application, chosen, LABELS } from '../servers.js';

/** The routes of one controller, after its parameter. */
const ENDINGS = ['', '/summary', '/owner', '/history', '/stock'];

export function jsonApplication(server, routes) {
  const pathOf = (route, n) =>
    `/api/things${Math.floor(route / ENDINGS.length)}/${n}${ENDINGS[route % ENDINGS.length]}`;
  return { ...application(server, 'json', routes / ENDINGS.length), paths: scatter(routes, pathOf) };
}

export async function run() {
  const servers = chosen(['phenomine', 'node', 'fastify', 'nest', 'adonis']);
  const samples = await measureLoad(servers.map((server) => jsonApplication(server, 1000)));
  report('A JSON route with a parameter, among 1,000 routes', samples, LOAD_COLUMNS, [
    { to: LABELS.nest, atLeast: 1.2 },
    { to: LABELS.adonis, atLeast: 1.25 },
    { to: LABELS.fastify, atLeast: 0.9 },
  ]);
}
