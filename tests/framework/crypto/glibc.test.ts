import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, launch, makeApp } from '../../support/apps.js';

const NEEDED = '2.33';
const binaryFor = (arch) =>
  readFileSync(join(checkout, `node_modules/sodium-native/prebuilds/linux-${arch}/sodium-native.node`), 'latin1');

test.each(['x64', 'arm64'])("the manual states the glibc that sodium-native's binary for %s needs", (arch) => {
  const minors = [...binaryFor(arch).matchAll(/\0GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor));
  expect(`2.${Math.max(...minors)}`).toBe(NEEDED);
  expect(readFileSync(join(checkout, 'docs/passwords.md'), 'utf8')).toContain(`glibc ${NEEDED}`);
});

const hasGlibc = Boolean((process.report.getReport() as any).header.glibcVersionRuntime);

// The system's own loader refuses a copy of the binary that asks for a glibc from the future.
(hasGlibc ? describe : describe.skip)('on an older glibc', () => {
  test('the error says so, and what to do', async () => {
    const root = makeApp({
      'main.js': `
import { Application } from 'phenomine';
import { Hash } from 'phenomine/crypto';
const app = await Application.boot();
const { dlopen } = process;
process.dlopen = (module) => dlopen(module, app.root + '/future.node');
try { await Hash.make('secret'); } catch ({ code, message }) { console.log(code, message); }
await app.close();`,
    });
    writeFileSync(
      join(root, 'future.node'),
      binaryFor(process.arch).replace(`GLIBC_${NEEDED}`, 'GLIBC_9.99'),
      'latin1',
    );
    const { stdout } = await launch(process.execPath, ['main.js'], { cwd: root }).done;
    expect(stdout).toMatch(/^E_SODIUM .* needs glibc 9\.99 or later[^]*Debian 12/);
  });
});
