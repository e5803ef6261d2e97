// The `phenomine` command, run in this process: a few milliseconds where a new process takes most of a second.
import { PassThrough } from 'node:stream';
import { Cli } from '../../dist/console/runtime/cli.js';
import { run } from '../../dist/console/main.js';
import { Terminal } from '../../dist/console/terminal/terminal.js';

/**
 * Starts `phenomine ...args` on an application. `seen` is its output so far, and `done` gives
 * `{ status, stdout, stderr }`. With `answer`, it is at a terminal where somebody types that.
 *
 * `env` reaches `env()` and not `process.env`. A file is imported once, so editing it changes its checksum and not its
 * code. For those, and for commands that never boot the application, use `cli()`.
 */
export function startCommand(root, args, env = {}, answer?) {
  const seen = { stdout: '', stderr: '' };
  const streams: any = {};
  for (const name of ['stdin', 'stdout', 'stderr']) {
    streams[name] = Object.assign(new PassThrough(), { isTTY: answer !== undefined, hasColors: () => false });
    // A process started in the application's folder would give paths from there.
    if (name in seen)
      streams[name].on('data', (text) => {
        seen[name] += String(text).replaceAll(`${root}/`, '');
      });
  }
  if (answer !== undefined) streams.stdin.write(`${answer}\n`);
  const terminal = new Terminal(streams);
  const done = run(args, new Cli(terminal, { root, env })).then(async (status) => {
    process.exitCode = undefined;
    await Promise.all([terminal.out.flush(), terminal.err.flush()]);
    await new Promise((resolve) => setImmediate(resolve));
    return { status, ...seen };
  });
  return { seen, done };
}

/** Runs `phenomine ...args` to its end. `args` is a list, or a line to split at spaces. */
export function command(root, args, env = {}, answer?) {
  return startCommand(root, typeof args === 'string' ? args.split(' ') : args, env, answer).done;
}
