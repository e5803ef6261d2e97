// Starts, observes and stops the processes that are measured.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { defer } from './cleanup.js';
import { options } from './options.js';

const PROFILE = ['--cpu-prof', '--import', 'data:text/javascript,process.on(`SIGTERM`,()=>process.exit())'];
const MICROSECONDS_PER_TICK = 10_000;
const announced = new Set();

/** A process and its descendants, so that work handed to a child still counts. */
function family(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  return [pid, ...children.flatMap(family)];
}

function total(pid, file, read) {
  return family(pid).reduce((sum, each) => sum + read(readFileSync(`/proc/${each}/${file}`, 'utf8')), 0);
}

function ticks(stat) {
  const [user, system] = stat.slice(stat.lastIndexOf(')')).split(' ').slice(12);
  return Number(user) + Number(system);
}

function signalGroup(pid, signal) {
  try {
    process.kill(-pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Runs Node in a process group of its own, on `core` if there is one, and with no variables but those given. */
export function launch({ label, folder, args, env, core, ipc }) {
  const pinned = core ? ['taskset', '-c', core] : [];
  const identity = [folder, ...args, env.DATABASE_URL].join();
  if (options.keep && !announced.has(identity)) {
    const variables = Object.entries(env).map((pair) => pair.join('='));
    console.error(`${label}: cd ${folder} && ${[...variables, ...pinned, options.node, ...args].join(' ')}`);
    announced.add(identity);
  }
  const [command, ...rest] = [...pinned, options.node, ...(options.profile ? PROFILE : []), ...args];
  const child = spawn(command, rest, {
    cwd: folder,
    env: { PATH: `${dirname(options.node)}:${process.env.PATH}`, HOME: process.env.HOME, ...env },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe', ...(ipc ? ['ipc'] : [])],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => {
      output = (output + text).slice(-4000);
    });

  let running = true;
  const closed = once(child, 'close').then(() => {
    running = false;
  });
  async function stop() {
    if (!running) return;
    signalGroup(child.pid, 'SIGTERM');
    await Promise.race([closed, sleep(10_000, undefined, { ref: false })]);
    if (running) signalGroup(child.pid, 'SIGKILL');
  }
  defer(stop);

  return {
    label,
    child,
    stop,
    closed,
    isRunning: () => running,
    failure: (what) => new Error(`${label} ${what}\n${output}`),
    cpuMicroseconds: () => total(child.pid, 'stat', ticks) * MICROSECONDS_PER_TICK,
    megabytes: () => (total(child.pid, 'status', (text) => Number(/VmRSS:\s*(\d+)/.exec(text)?.[1] ?? 0)) * 1024) / 1e6,
  };
}
