import type { Command } from 'commander';
import type { Cli } from '../cli.js';

export function addDatabaseCommands(_program: Command, _cli: Cli): void {}
