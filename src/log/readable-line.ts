import { styleText } from 'node:util';
import { printable } from '../support/index.js';

const LEVELS = [
  ['TRACE', 'gray'],
  ['DEBUG', 'blue'],
  ['INFO ', 'green'],
  ['WARN ', 'yellow'],
  ['ERROR', 'red'],
  ['FATAL', 'red'],
] as const;

const HIDDEN = new Set(['pid', 'hostname']);
// pino's `error` level. The id of a request or task is shown only from this level up: an error page may have shown it.
const ERROR = 50;

interface Entry {
  readonly level: number;
  readonly time: number;
  readonly msg?: unknown;
  readonly text?: unknown;
  readonly err?: { readonly stack?: unknown; readonly message?: unknown } | null;
}

/** Formats one of pino's JSON lines for a person. Control characters are escaped, so no value can forge a log line. */
export function readableLine(json: string, colour: boolean): string {
  const style = (name: Parameters<typeof styleText>[0], text: string): string =>
    colour ? styleText(name, text, { validateStream: false }) : text;
  const { level, time, msg = '', ...fields } = JSON.parse(json) as Entry;
  const [label, levelColour] = LEVELS[level / 10 - 1] ?? LEVELS[2];
  const stack = typeof fields.err?.stack === 'string' ? fields.err.stack.split('\n') : [];
  const textLines = typeof fields.text === 'string' && fields.text.includes('\n') ? fields.text.split(/\r?\n/) : [];

  const details = Object.entries(fields)
    .filter(([key]) => !HIDDEN.has(key) && (key !== 'err' || stack.length === 0))
    .filter(([key]) => key !== 'text' || textLines.length === 0)
    .filter(([key]) => !['requestId', 'taskId'].includes(key) || level >= ERROR)
    .map(([key, value]) => style('gray', printable(`${key}=${JSON.stringify(value)}`)));
  const text = printable(typeof msg === 'string' ? msg : JSON.stringify(msg));
  const head = [style('gray', new Date(time).toTimeString().slice(0, 8)), style(levelColour, label), text, ...details];
  return `${[head.join(' '), ...[...textLines, ...stack].map((line) => `    ${printable(line)}`)].join('\n')}\n`;
}
