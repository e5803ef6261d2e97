// Processes that each run one library's query in the loop of bench/apps/queries.
import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { options } from './options.js';
import { launch } from './processes.js';
import { interleave } from './rounds.js';
import { chosen, LABELS, PRODUCTION } from './servers.js';
import { cores } from './setup.js';

async function nextMessage(worker) {
  const signal = AbortSignal.timeout((options.seconds + 30) * 1000);
  const message = await Promise.race([once(worker.child, 'message', { signal }), worker.closed]);
  if (!message) throw worker.failure('ended before it answered.');
  return message[0];
}

/** Starts a process for each library, and fails unless all of them read the same data. */
export async function startWorkers(libraries, folder, env) {
  const workers = chosen(libraries).map((name) =>
    launch({
      label: LABELS[name],
      folder,
      args: [`${name}.js`],
      env: { ...PRODUCTION, ...env },
      core: cores.server,
      ipc: true,
    }),
  );
  const results = await Promise.all(workers.map(nextMessage));
  for (const result of results) deepStrictEqual(result, results[0]);
  return workers;
}

export function measureWorkers(workers, concurrency = 1) {
  return interleave(workers, async (worker) => {
    worker.child.send({ seconds: options.seconds, concurrency });
    return { ...(await nextMessage(worker)), memory: worker.megabytes() };
  });
}
