import type { Command } from 'commander';
import type { Container } from '../../container/index.js';
import type { Cli } from '../cli.js';
import type { Terminal } from '../terminal.js';
import { printProgress } from './database-output.js';

/** Loads the seeders now, and gives the function that runs them. */
export async function prepareSeeding(container: Container, terminal: Terminal): Promise<() => Promise<void>> {
  const { loadSeeders, seed } = await import('../../database/index.js');
  const seeders = await loadSeeders(container);
  return async () => {
    const count = await seed(container, seeders, (event) => printProgress(terminal, event));
    if (count === 0) terminal.out.line('Nothing to seed.');
  };
}

export function addSeedCommand(program: Command, cli: Cli): void {
  program
    .command('db:seed')
    .description('Run the seeders that have not run yet')
    .action(() => cli.withApp(async ({ container }) => (await prepareSeeding(container, cli.terminal))()));
}
