// Runs `migrate`, or the command in `args`, on several databases at once, holds each at its own statement, and then sends itself SIGKILL.
// One process serves many kills, because starting it costs more than the migrations do.
import { AsyncLocalStorage } from 'node:async_hooks';
import { writeSync } from 'node:fs';
import { Cli } from '../../../dist/console/runtime/cli.js';
import { run } from '../../../dist/console/main.js';
import { Terminal } from '../../../dist/console/terminal/terminal.js';
import { DIALECTS } from '../../../dist/database/dialects/index.js';

const lanes = new AsyncLocalStorage();
const lastActs = [];

// The nth statement is not sent (`before`), is with the server (`during`), or has been answered (`after`).
for (const { driver } of Object.values(DIALECTS)) {
  const execute = driver.execute.bind(driver);
  driver.execute = async (...args) => {
    const lane = lanes.getStore();
    if (lane.skipsReads && /^\s*(select|show)\b/i.test(args[1].sql)) return execute(...args);
    if (--lane.nth !== 0) return execute(...args);
    if (lane.moment === 'after') await execute(...args);
    if (lane.moment === 'during') lastActs.push(() => execute(...args));
    lane.hold();
    return new Promise(() => {});
  };
}

const terminal = new Terminal();
const outcomes = await Promise.all(
  JSON.parse(process.argv[2]).map(
    ({ env, args = ['migrate'], ...point }) =>
      new Promise((resolve) => {
        const migrate = () => run(args, new Cli(terminal, { env }));
        void lanes.run({ ...point, hold: () => resolve('killed') }, migrate).then(resolve);
      }),
  ),
);
writeSync(2, JSON.stringify(outcomes));
for (const act of lastActs) void act();
setImmediate(() => process.kill(process.pid, 'SIGKILL'));
