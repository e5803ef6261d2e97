// Remakes the README's two pictures from a new application. Needs Chromium on PATH.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { chromium } from 'playwright-core';
import { compile, root } from './checkout.js';
import { originOf } from './server-origin.js';

const home = mkdtempSync(join(tmpdir(), 'phenomine-pictures-'));
const folder = join(home, 'shop');
const bin = join(root, 'bin/phenomine.js');
const phenomine = (...args) => execFileSync(process.execPath, [bin, ...args], { cwd: folder, encoding: 'utf8' });
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function drawTerminal(command, output) {
  const lines = [`$ ${command}`, ...stripVTControlCharacters(output).trimEnd().split('\n')];
  const [column, row, margin] = [7.8, 20, 20];
  const width = Math.ceil(Math.max(...lines.map((line) => line.length)) * column) + 2 * margin;
  const height = lines.length * row + 2 * margin;
  // Each cell has its own place, so the columns line up in any font.
  const cells = lines.flatMap((line, index) =>
    [...line.matchAll(/\S+(?: \S+)*/g)].map(({ 0: text, index: start }) => {
      const place = `x="${(margin + start * column).toFixed(1)}" y="${margin + index * row + 14}"`;
      return `<text ${place}${[' fill="#a5b4fc"', ' font-weight="bold"'][index] ?? ''}>${escaped(text)}</text>`;
    }),
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">
<rect width="100%" height="100%" rx="8" fill="#1c1b22"/>
<g font-family="ui-monospace, Menlo, Consolas, monospace" font-size="13" fill="#e7e5ee">
${cells.join('\n')}
</g>
</svg>
`;
}

async function photograph(path, file) {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium || command -v google-chrome']);
  const browser = await chromium.launch({ executablePath: String(executablePath).trim() });
  const server = spawn(process.execPath, [bin, 'serve', '-p', '0'], { cwd: folder, stdio: ['ignore', 'pipe', 2] });
  const exit = once(server, 'exit');
  try {
    const origin = await originOf(server);
    const page = await browser.newPage({ viewport: { width: 1000, height: 466 } });
    await page.goto(origin + path);
    await page.screenshot({ path: file });
  } finally {
    server.kill();
    await Promise.all([exit, browser.close()]);
  }
}

try {
  compile();
  mkdirSync(folder);
  phenomine('new', '.', '--no-install', '--framework', root);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/phenomine'));
  phenomine('migrate');
  phenomine('db:seed');
  const args = ['route:list', '--path', 'products'];
  writeFileSync(join(root, 'docs/route-list.svg'), drawTerminal(`npx phenomine ${args.join(' ')}`, phenomine(...args)));
  await photograph('/products', join(root, 'docs/starter.png'));
} finally {
  rmSync(home, { recursive: true, force: true });
}
