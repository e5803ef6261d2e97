#!/usr/bin/env node
import { existsSync } from 'node:fs';
import Module from 'node:module';

// npm only warns about `engines`, and an older Node would fail later with an error that does not name the cause.
if (parseInt(process.versions.node) < 26) {
  console.error(`Phenomine needs Node 26 or later, and this is Node ${process.versions.node}. Install a newer Node.`);
  process.exit(1);
}

// The default place is the shared temporary folder, and a server should run no code from there.
if (['phenomine.config.ts', 'build/phenomine.config.js'].some(existsSync)) Module.enableCompileCache('.phenomine/v8');

const { main } = await import('../dist/console/main.js');
await main(process.argv.slice(2));
