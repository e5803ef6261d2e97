import { Option, type Command } from 'commander';
import { findRoot } from '../../application/index.js';
import { generateEncodedKey } from '../../crypto/index.js';
import { writeKey, type EarlierKey } from '../generators/key-writer.js';
import type { Cli } from '../runtime/cli.js';

const OUTCOMES: Record<EarlierKey, string> = {
  none: '',
  previous: ' The earlier key is in APP_PREVIOUS_KEYS, so what it encrypted or signed still opens.',
  comment: ' The earlier value was not a key, and is kept as a comment.',
};

// This command never boots the application, since a malformed key would stop the boot.
export function addKeyGenerateCommand(program: Command, { terminal: { out, err } }: Cli): void {
  program
    .command('key:generate')
    .description('Write a new APP_KEY into .env')
    .option('--force', 'replace the present key, and keep it in APP_PREVIOUS_KEYS')
    .addOption(new Option('--show', 'print a new key, and write nothing').conflicts('force'))
    .action(({ force = false, show = false }: { force?: boolean; show?: boolean }) => {
      if (show) return out.line(generateEncodedKey());
      const earlier = writeKey(findRoot(process.cwd()), force);
      out.line(`${out.style('green', 'Wrote')} a new APP_KEY to .env.${OUTCOMES[earlier]}`);
      for (const name of earlier === 'previous' ? ['APP_KEY', 'APP_PREVIOUS_KEYS'] : ['APP_KEY']) {
        if (process.env[name] === undefined) continue;
        err.line(
          `${err.style('yellow', 'Warning:')} ${name} is set in the environment, which beats .env. Change or unset it there.`,
        );
      }
    });
}
