import { awaitResponse, startServer } from '../client.js';
import { report } from '../report.js';
import { interleave } from '../rounds.js';
import { application, chosen, LABELS } from '../servers.js';

const PATH = '/api/things500/7';

async function boot(built) {
  const server = await startServer(built);
  const { status, body } = await awaitResponse(server, PATH);
  const sample = {
    time: performance.now() - server.startedAt,
    cpu: server.cpuMicroseconds() / 1000,
    memory: server.megabytes(),
  };
  if (status !== 200 || JSON.parse(body).id !== '7') throw server.failure(`gave ${status} for ${PATH}: ${body}`);
  await server.stop();
  return sample;
}

export async function run() {
  // One route each. With five, NestJS takes twice as long, which would flatter Phenomine.
  const applications = chosen(['phenomine', 'nest']).map((server) => application(server, 'boot', 1000));
  report(
    'Process start to first response, built, with 1,000 controller files of one route each',
    await interleave(applications, boot),
    { time: 'Time, ms', cpu: 'CPU, ms', memory: 'Memory, MB' },
    [
      { to: LABELS.nest, atMost: 0.33 },
      { to: LABELS.nest, key: 'memory', atMost: 0.7 },
    ],
  );
}
