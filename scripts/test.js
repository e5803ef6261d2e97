import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compile, install, node } from './checkout.js';

install();
compile();

// The tests start hundreds of processes, mostly in new applications, whose own caches of V8's code are empty.
const compileCache = mkdtempSync(join(tmpdir(), 'phenomine-v8-'));
process.on('exit', () => rmSync(compileCache, { recursive: true, force: true }));
process.env.NODE_COMPILE_CACHE = compileCache;

node(
  '--experimental-vm-modules',
  '--disable-warning=ExperimentalWarning',
  'node_modules/jest/bin/jest.js',
  ...process.argv.slice(2),
);
