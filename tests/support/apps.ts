// Throwaway applications on disk, booted in this process or run through the real command.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Application } from 'phenomine';

export const checkout = fileURLToPath(new URL('../..', import.meta.url)).replace(/\/$/, '');

const cleanups = [];

afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

/** Runs when the test file ends, latest first. */
export function defer(cleanup) {
  cleanups.push(cleanup);
}

export function tempFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'phenomine-')));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Line 1 of a text that starts with a line break is the line after that break. */
export function writeFiles(root, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === 'string' ? content.replace(/^\n/, '') : (content as Buffer));
  }
}

/** Makes `phenomine`, and any named packages of the checkout, importable from a folder. */
export function linkPackages(root, packages = []) {
  for (const name of ['phenomine', ...packages]) {
    const link = join(root, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(name === 'phenomine' ? checkout : join(checkout, 'node_modules', name), link);
  }
}

/** Writes an application from `{ path: content }` and returns its root. */
export function makeApp(files = {}, packages = []) {
  const root = tempFolder();
  writeFiles(root, { 'package.json': '{ "type": "module" }', 'phenomine.config.ts': 'export default {};', ...files });
  linkPackages(root, packages);
  return root;
}

/** Boots an application in this process. Its log lines gather in `app.logs`. */
export async function bootApp(root, options = {}) {
  const logs = [];
  const app = await Application.boot({ root, logTo: { write: (line) => logs.push(line) }, ...options });
  defer(() => app.close());
  return Object.assign(app, { logs });
}

/** Starts a program. `seen` is its output so far. `done` resolves when it exits; `waitFor(pattern)` when new output matches. */
export function launch(command, args, { cwd, env = {}, stdio = 'pipe' }) {
  const { NODE_ENV: _mode, ...inherited } = process.env;
  const child = spawn(command, args, { cwd, stdio, env: { ...inherited, ...env } });
  const seen = { stdout: '', stderr: '' };
  let unread = '';
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
      unread += text;
    });
  }
  let exited = false;
  const done = new Promise<any>((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => {
      exited = true;
      resolve({ status, signal, ...seen });
    });
  });
  defer(async () => {
    if (exited) return;
    child.kill();
    await done;
  });

  async function waitFor(pattern) {
    for (const deadline = Date.now() + 45_000; ; await new Promise((resolve) => setTimeout(resolve, 10))) {
      const match = pattern.exec(unread);
      if (match) {
        unread = unread.slice(match.index + match[0].length);
        return match;
      }
      if (exited || Date.now() > deadline) throw new Error(`Never saw ${pattern} in:\n${seen.stdout}\n${seen.stderr}`);
    }
  }
  return { child, seen, done, waitFor };
}

export function startCli(cwd, args, env = {}) {
  return launch(process.execPath, [join(checkout, 'bin/phenomine.js'), ...args], { cwd, env });
}

/** Runs `phenomine ...args` to its end: `{ status, stdout, stderr }`. */
export function cli(cwd, args, env = {}) {
  return startCli(cwd, args, env).done;
}

export function tsc(cwd, ...args) {
  return launch(process.execPath, [join(checkout, 'node_modules/typescript/bin/tsc'), ...args, '--pretty', 'false'], {
    cwd,
  }).done;
}
