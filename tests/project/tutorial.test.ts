// Follows docs/tutorial.md as a reader would. CONTRIBUTING.md says how the page must be written for that.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkout, launch, linkPackages, tempFolder, writeFiles } from '../support/apps.js';
import { describeBrowser, openPage } from '../support/browser.js';
import { freePort } from '../support/ports.js';
import { patternOf, TIMESTAMP } from '../support/shown-output.js';

const STEP = /^```(\w+)\n(.*?)^```|^\d+\. (.*?)(?=\n\d+\. |\n\n)/gms;
const ACTION = /Open <(.+?)>|`([^`]+)` into \*\*(.+?)\*\*|[Cc]lick \*\*(.+?)\*\*|The page says "(.+?)"/g;

class Reader {
  home = tempFolder();
  folder = join(this.home, 'phenomine');
  /** What the latest command has printed, or the server if the browser was used since. */
  terminal;
  server;

  constructor(
    readonly port,
    readonly page,
  ) {
    mkdirSync(this.folder);
    mkdirSync(join(this.home, 'bin'));
    symlinkSync(join(checkout, 'bin/phenomine.js'), join(this.home, 'bin/phenomine'));
  }

  read = (path) => readFileSync(join(this.folder, path), 'utf8');
  manifest = () => JSON.parse(this.read('package.json'));

  /** Does what npx and npm would, without the time that they take to start. */
  start(line) {
    const script = line
      .replace(/^npx phenomine new .*/, '$& --no-install --framework 0.0.0')
      .replace(/^npx /, '')
      .replace(/npm (?:run )?(\w+)$/, (_, name) => this.manifest().scripts[name])
      .replace(/phenomine (serve|start)$/, 'exec $&');
    const PATH = [join(this.home, 'bin'), join(checkout, 'node_modules/.bin'), process.env.PATH].join(delimiter);
    const running = launch('sh', ['-c', script], { cwd: this.folder, env: { PATH, PORT: this.port } });
    const terminal = { ...running, output: '' };
    for (const stream of [running.child.stdout, running.child.stderr])
      stream.on('data', (text) => {
        terminal.output += text;
      });
    this.terminal = terminal;
    return terminal;
  }

  async run(line, fails) {
    if (line.startsWith('cd ')) {
      this.folder = resolve(this.folder, line.slice(3));
      const { dependencies, devDependencies } = this.manifest();
      const packages = Object.keys({ ...dependencies, ...devDependencies }).filter((name) => name !== 'phenomine');
      linkPackages(this.folder, packages);
    } else if (/npm (run dev|start)$/.test(line)) {
      this.server?.child.kill();
      await this.server?.done;
      this.server = this.start(line);
      await this.server.waitFor(new RegExp(`127\\.0\\.0\\.1:${this.port}`));
    } else {
      const { status, stdout, stderr } = await this.start(line).done;
      assert.ok(fails === (status !== 0), `${line} exited with ${status}:\n${stdout}${stderr}`);
    }
  }

  async expectOutput(shown) {
    const pattern = patternOf(shown);
    const mayPrintMore = () => this.terminal.child.exitCode === null && !pattern.test(this.terminal.output);
    for (const deadline = Date.now() + 45_000; mayPrintMore() && Date.now() < deadline;) await sleep(20);
    assert.ok(
      pattern.test(this.terminal.output),
      `The page shows:\n${shown}\nThe reader sees:\n${this.terminal.output}`,
    );
  }

  write(code) {
    let [, path] = /^(?:\/\/|\{#) (\S+)/.exec(code)!;
    if (path.startsWith('db/migrations/')) {
      const ending = path.split(TIMESTAMP)[1];
      const generated = readdirSync(join(this.folder, dirname(path))).find((name) => name.endsWith(ending));
      path = join(dirname(path), generated!);
    }
    writeFiles(this.folder, { [path]: code });
  }

  edit(diff) {
    const [heading, ...lines] = diff.trimEnd().split('\n');
    const path = heading.replace('--- ', '');
    const without = (mark) => lines.flatMap((line) => (line.startsWith(mark) ? [] : line.slice(1))).join('\n');
    assert.ok(this.read(path).includes(without('+')), `This does not apply:\n${diff}`);
    writeFiles(this.folder, { [path]: this.read(path).replace(without('+'), () => without('-')) });
  }

  async browse(item) {
    const { page } = this;
    const actions = [...item.replace(/\s+/g, ' ').matchAll(ACTION)];
    assert.ok(actions.length > 0, `There is nothing to do in: ${item}`);
    for (const [, url, typed, label, clicked, said] of actions) {
      const target = { name: clicked, exact: true };
      if (url) await page.goto(url);
      else if (typed) await page.getByLabel(label).fill(typed);
      else if (said) await page.getByText(said).waitFor();
      else await page.getByRole('button', target).or(page.getByRole('link', target)).click();
    }
    this.terminal = this.server;
  }
}

describeBrowser('the tutorial', () => {
  test('its commands, files and clicks give what it shows', async () => {
    const reader = new Reader(String(await freePort()), await openPage());
    const text = readFileSync(join(checkout, 'docs/tutorial.md'), 'utf8').replaceAll(':3000', `:${reader.port}`);
    const steps = [...text.matchAll(STEP)].map(([, kind = 'browser', block, item]) => ({ kind, body: block ?? item }));
    expect(new Set(steps.map(({ kind }) => kind))).toEqual(new Set(['sh', 'text', 'ts', 'njk', 'diff', 'browser']));

    for (const [index, { kind, body }] of steps.entries()) {
      const next = steps[index + 1];
      const fails = next?.kind === 'text' && /\berror\b/.test(next.body);
      if (kind === 'sh') for (const line of body.trim().split('\n')) await reader.run(line, fails);
      else if (kind === 'text') await reader.expectOutput(body);
      else if (kind === 'diff') reader.edit(body);
      else if (kind === 'browser') await reader.browse(body);
      else reader.write(body);
    }
    await reader.run('npm run typecheck', false);
  }, 300_000);
});
