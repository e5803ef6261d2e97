import { createRequire } from 'node:module';
import type { Logger } from 'pino';
import { isProduction, settingsOf } from '../config/index.js';
import { currentContainer, currentScope, type Container } from '../container/index.js';
import { printable } from '../support/index.js';
import { logSection } from './log-section.js';

export interface LogOutput {
  write(line: string): unknown;
  readonly isTTY?: boolean;
}

// pino and its formatter take longer to load than a small application, so they wait for the first line.
const require = createRequire(import.meta.url);

/** An application's logger, made when it is first needed. */
export class Logs {
  #logger: Logger | undefined;

  constructor(
    private readonly container: Container,
    private readonly output: LogOutput,
  ) {}

  get logger(): Logger {
    return (this.#logger ??= this.#create());
  }

  #create(): Logger {
    const { level, format } = settingsOf(this.container, logSection);
    const json = format === 'auto' ? isProduction(this.container) : format === 'json';
    const { pino } = require('pino') as typeof import('pino');
    return pino({ level, mixin: requestFields }, json ? this.output : readable(this.output));
  }
}

function requestFields(): object {
  const request = currentScope()?.request;
  return request ? { requestId: request.id } : {};
}

function readable(output: LogOutput): LogOutput {
  const { prettyFactory } = require('pino-pretty') as typeof import('pino-pretty');
  const prettify = prettyFactory({
    colorize: output.isTTY === true && !process.env['NO_COLOR'],
    ignore: 'pid,hostname,requestId',
    translateTime: 'SYS:HH:MM:ss',
    singleLine: true,
    messageFormat: (entry, key) =>
      printable(typeof entry[key] === 'string' ? entry[key] : JSON.stringify(entry[key] ?? '')),
  });
  return { write: (line) => output.write(prettify(line)) };
}

export function loggerOf(container: Container): Logger {
  return container.make(Logs).logger;
}

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;

/**
 * The application's pino logger.
 *
 * @example Log.info({ orderId }, 'order placed')
 */
export const Log = Object.fromEntries(
  LEVELS.map((level) => [level, (...args: [string]) => loggerOf(currentContainer())[level](...args)]),
) as Pick<Logger, (typeof LEVELS)[number]>;
