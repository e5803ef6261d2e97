import type { Command } from 'commander';
import type { Cli } from '../../runtime/cli.js';
import { addCheckCommand } from './migrate-check.js';
import { addMakeMigrationCommand } from './migrate-make.js';
import { addMigrateCommands } from './migrate.js';
import { addSeedCommands } from './seed.js';
import { addTypesCommand } from './types.js';

/** Each action imports the database layer itself, so that other commands never load it. */
export function addDatabaseCommands(program: Command, cli: Cli): void {
  addMakeMigrationCommand(program, cli);
  addMigrateCommands(program, cli);
  addCheckCommand(program, cli);
  addSeedCommands(program, cli);
  addTypesCommand(program, cli);
}
