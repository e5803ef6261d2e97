// Looks rows up one after another. Under the benchmark it does so for each message; started by hand, for 5 seconds.
const PRODUCTS = Number(process.env.PRODUCTS);

async function measure(find, seconds) {
  const times = [];
  const cpuBefore = process.cpuUsage();
  const start = performance.now();
  let now = start;
  while (now - start < seconds * 1000) {
    const id = ((times.length * 7919) % PRODUCTS) + 1;
    if ((await find(id)).id !== id) throw new Error(`Row ${id} was not found.`);
    const before = now;
    now = performance.now();
    times.push(now - before);
  }
  const { user, system } = process.cpuUsage(cpuBefore);
  return {
    rate: (times.length / (now - start)) * 1000,
    p99: Float64Array.from(times).sort()[Math.floor(times.length * 0.99)] * 1000,
    cpu: (user + system) / times.length,
  };
}

export async function loop(find) {
  if (!process.send) {
    console.log(await measure(find, 5));
    process.exit();
  }
  process.on('message', async (seconds) => process.send(await measure(find, seconds)));
  process.send(await find(1));
}
