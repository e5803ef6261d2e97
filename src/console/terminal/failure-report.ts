import { inspect } from 'node:util';
import { BootError, PhenomineError } from '../../support/index.js';
import type { Output } from './output.js';

/** Throw this when a command is called wrongly. The exit status is 2. */
export class UsageError extends PhenomineError {
  constructor(summary: string, remedy: string) {
    super('E_USAGE', summary, { remedy });
  }
}

/** Ctrl+C or Ctrl+D at a question. Exit status 130, as when Ctrl+C ends a process. */
export class Cancelled extends PhenomineError {
  constructor(summary: string = 'The question was not answered, so the command stopped.') {
    super('E_CANCELLED', summary);
  }
}

/** Formats a `PhenomineError` as its code and message. Any other error keeps its stack trace. */
export function describeFailure(error: unknown, output: Pick<Output, 'style'>): string {
  if (error instanceof BootError) {
    const reports = error.errors.map((each) => describeFailure(each, output));
    return [...reports, ...(reports.length > 1 ? [`${reports.length} mistakes found.`] : [])].join('\n\n');
  }
  return error instanceof PhenomineError
    ? `${output.style(['red', 'bold'], error.code)}  ${error.message}`
    : inspect(error);
}
