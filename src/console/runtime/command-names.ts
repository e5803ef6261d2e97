import type { Command } from 'commander';
import { closest } from '../../support/index.js';
import { UsageError } from '../terminal/failure-report.js';

/** Returns the names and aliases of the commands in `program`, and `help`. */
export function builtInNames(program: Command): string[] {
  return ['help', ...program.commands.flatMap((command) => [command.name(), ...command.aliases()])];
}

function suggestionFor(name: string, names: readonly string[]): string | undefined {
  const words = name
    .split(/[:\-_]/)
    .map((word) => word.replace(/s$/, ''))
    .filter((word) => word.length > 1);
  const related = (test: 'every' | 'some'): string[] =>
    names.filter((each) => words.length > 0 && words[test]((word) => each.includes(word)));
  const near = closest(name, names);
  const suggestions = near ? [near] : [related('every'), related('some')].find((found) => found.length > 0);
  return suggestions && `Did you mean ${suggestions.join(' or ')}?`;
}

export function unknownCommand(name: string, names: readonly string[]): UsageError {
  return new UsageError(`There is no command "${name}".`, suggestionFor(name, names) ?? 'See them all: phenomine list');
}
