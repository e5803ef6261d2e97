import { compile, install, node, root } from './checkout.js';

process.chdir(root);
install();
compile();
const { prepareEnvFile } = await import('../dist/console/key-writer.js');
try {
  prepareEnvFile(root);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
node('bin/phenomine.js', 'migrate');
node('bin/phenomine.js', 'db:seed');

// In this process, so that a signal sent to npm reaches the server.
const { main } = await import('../dist/console/main.js');
await main(['serve', ...process.argv.slice(2)]);
