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
  return (running = running.then(runSteps, runSteps));
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => void cleanUp().finally(() => process.exit(1)));
}
