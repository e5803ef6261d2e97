import { copyFileSync, existsSync } from 'node:fs';
import { compile, install, node, root } from './checkout.js';

process.chdir(root);
install();
compile();
if (!existsSync('.env')) copyFileSync('.env.example', '.env');
node('bin/phenomine.js', 'migrate');
node('bin/phenomine.js', 'db:seed');

// In this process, so that a signal sent to npm reaches the server.
const { main } = await import('../dist/console/index.js');
await main(['serve', ...process.argv.slice(2)]);
