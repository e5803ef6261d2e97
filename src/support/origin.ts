import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { frameworkModule } from './framework-files.js';

/** A place in the application's source. */
export interface Origin {
  readonly file: string;
  readonly line?: number | undefined;
}

const frameworkFolder = frameworkModule(sep);
const FRAME = /^\s+at (?:async )?(?:.*? \()?((?:file:\/\/|\/|[A-Za-z]:\\).*):(\d+):\d+\)?$/;

/** The first frame of a stack trace that belongs to neither the framework nor a dependency. */
export function originInStack(stack: string | undefined): Origin | undefined {
  for (const text of stack?.split('\n') ?? []) {
    const [, location, line] = FRAME.exec(text) ?? [];
    if (location === undefined) continue;
    const file = location.startsWith('file:') ? fileURLToPath(location) : location.replace(/\?load=\d+$/, '');
    if (!file.startsWith(frameworkFolder) && !file.includes(`${sep}node_modules${sep}`)) {
      return { file, line: Number(line) };
    }
  }
  return undefined;
}

/** Captures the calling line. Source maps, which are costly, are applied only when the returned function is called. */
export function captureOrigin(): () => Origin | undefined {
  const trace = new Error();
  return () => originInStack(trace.stack);
}

/** Returns `app/x.ts:14` for a file under `base`, and the full path otherwise. */
export function formatOrigin({ file, line }: Origin, base: string = process.cwd()): string {
  const short = relative(base, file);
  const path = short.startsWith('..') || isAbsolute(short) ? file : short.replaceAll(sep, '/');
  return line === undefined ? path : `${path}:${line}`;
}
