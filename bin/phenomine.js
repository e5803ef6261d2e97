#!/usr/bin/env node
import { existsSync } from 'node:fs';
import Module from 'node:module';

// From Node 22 on. The default place is the shared temporary folder, and a server should run no code from there.
if (['phenomine.config.ts', 'build/phenomine.config.js'].some(existsSync)) Module.enableCompileCache?.('.phenomine/v8');

const { main } = await import('../dist/console/main.js');
await main(process.argv.slice(2));
