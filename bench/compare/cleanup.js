// What a case leaves behind goes when it ends, fails or is interrupted.
const steps = [];

export function defer(step) {
  steps.push(step);
}

async function runSteps() {
  while (steps.length > 0) await steps.pop()();
}

let running = Promise.resolve();

export function cleanUp() {
  running = running.then(runSteps, runSteps);
  return running;
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => void cleanUp().finally(() => process.exit(1)));
}
