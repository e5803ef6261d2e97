// Runs a query again and again. Under the benchmark it does so for each message; started by hand, for 5 seconds.
const KEYS = Number(process.env.KEYS);

async function measure(find, { seconds, concurrency = 1 }) {
  const times = [];
  const cpuBefore = process.cpuUsage();
  const start = performance.now();
  let started = 0;
  async function repeat() {
    let now = performance.now();
    while (now - start < seconds * 1000) {
      const id = ((started++ * 7919) % KEYS) + 1;
      const found = await find(id);
      if ((Array.isArray(found) ? found[0] : found).id !== id) throw new Error(`Row ${id} was not found.`);
      const before = now;
      now = performance.now();
      times.push(now - before);
    }
  }
  await Promise.all(Array.from({ length: concurrency }, repeat));
  const elapsed = performance.now() - start;
  const { user, system } = process.cpuUsage(cpuBefore);
  return {
    rate: (times.length / elapsed) * 1000,
    p99: Float64Array.from(times).sort()[Math.floor(times.length * 0.99)] * 1000,
    cpu: (user + system) / times.length,
  };
}

/** `find` returns the row with a key, or a list that starts with that row. */
export async function loop(find) {
  if (!process.send) {
    console.log(await measure(find, { seconds: 5 }));
    process.exit();
  }
  process.on('message', async (load) => process.send(await measure(find, load)));
  process.send(await find(1));
}
