// Serves the starter, or the application in the folder given: start.js [--app <folder>] [options of serve]
import { join, resolve } from 'node:path';
import { compile, install, root, run } from './checkout.js';

const args = process.argv.slice(2);
const app = args[0] === '--app' ? resolve(args.splice(0, 2)[1]) : root;

process.chdir(app);
install();
compile();
const { prepareEnvFile } = await import('../dist/console/generators/key-writer.js');
try {
  prepareEnvFile(app);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
for (const command of ['migrate', 'db:seed'])
  run(process.execPath, [join(root, 'bin/phenomine.js'), command], { cwd: app });

// In this process, so that a signal sent to npm reaches the server.
const { main } = await import('../dist/console/main.js');
await main(['serve', ...args]);
