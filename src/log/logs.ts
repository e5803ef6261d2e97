import { createRequire } from 'node:module';
import type { Logger } from 'pino';
import { isProduction, settingsOf } from '../config/index.js';
import { currentContainer, currentScope, type Container } from '../container/index.js';
import { logConfig } from './log-config.js';
import { readableLine } from './readable-line.js';

export interface LogOutput {
  write(line: string): unknown;
  readonly isTTY?: boolean;
}

// pino takes longer to load than a small application, so it is loaded only when the first line is logged.
const require = createRequire(import.meta.url);

/** An application's logger, made when it is first needed. */
export class Logs {
  #logger: Logger | undefined;

  constructor(
    private readonly container: Container,
    private readonly output: LogOutput,
  ) {}

  get logger(): Logger {
    this.#logger ??= this.#create();
    return this.#logger;
  }

  #create(): Logger {
    const { level, format } = settingsOf(this.container, logConfig);
    const json = format === 'auto' ? isProduction(this.container) : format === 'json';
    const { pino, stdSerializers } = require('pino') as typeof import('pino');
    const { output } = this;
    const colour = output.isTTY === true && !process.env['NO_COLOR'];
    const readable = { write: (entry: string) => output.write(readableLine(entry, colour)) };
    const err = (error: Error): unknown => {
      try {
        return stdSerializers.err(error);
      } catch {
        // pino writes to the error and calls its getters, so logging a frozen error would otherwise throw.
        return { type: error.name, message: error.message, stack: error.stack };
      }
    };
    return pino({ level, mixin: requestFields, serializers: { err } }, json ? output : readable);
  }
}

function requestFields(): object {
  const scope = currentScope();
  // Returns a copy, because pino writes a line's own fields into the object.
  if (scope?.logFields) return { ...scope.logFields };
  return scope?.request ? { requestId: scope.request.id } : {};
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
