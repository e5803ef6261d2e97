import { inspect } from 'node:util';
import { BootError, PhenomineError } from '../support/index.js';
import type { Output } from './terminal.js';

/** A command was called wrongly. Exit status 2. */
export class UsageError extends PhenomineError {
  constructor(summary: string, remedy: string) {
    super('E_USAGE', summary, { remedy });
  }
}

/** An expected failure is its cause and remedy. Anything else keeps its stack trace. */
export function describeFailure(error: unknown, output: Pick<Output, 'style'>): string {
  if (error instanceof BootError) {
    const reports = error.errors.map((each) => describeFailure(each, output));
    return [...reports, ...(reports.length > 1 ? [`${reports.length} mistakes found.`] : [])].join('\n\n');
  }
  return error instanceof PhenomineError
    ? `${output.style(['red', 'bold'], error.code)}  ${error.message}`
    : inspect(error);
}
