// Phenomine against its peers: `npm run bench -- --help`. Tables go to stdout as Markdown, and progress to stderr.
// A missed target is a figure like any other. Only a run that cannot be trusted fails.
import { cleanUp } from './cleanup.js';
import { options } from './options.js';
import { printSetting } from './report.js';
import { setUp } from './setup.js';

try {
  setUp();
  printSetting();
  for (const name of options.cases) {
    const { run } = await import(`./cases/${name}.js`);
    await run();
    await cleanUp();
  }
} catch (error) {
  console.error(error);
  process.exitCode = 1;
  await cleanUp();
}
