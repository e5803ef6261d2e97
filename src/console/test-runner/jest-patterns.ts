import { isAbsolute, relative, sep } from 'node:path';
import { isInside } from '../../support/index.js';

const PATTERN_OPTION = /^--testPathPatterns?=/;

/** Jest's own argument parser. */
export type ArgvBuilder = (args: string[]) => Promise<{ _: (string | number)[]; testPathPatterns?: string[] }>;

/**
 * Jest also matches a pattern against a file's absolute path, so the name of the application's folder would select
 * every file. This rewrites each such pattern to match only the path inside the application.
 */
export async function confinePatterns(
  args: readonly string[],
  { root, files }: { readonly root: string; readonly files: readonly string[] },
  buildArgv: ArgvBuilder,
): Promise<readonly string[]> {
  const reachesOutside = (pattern: string): boolean =>
    !(isAbsolute(pattern) && isInside(root, pattern)) &&
    files.some((file) => matches(pattern, file) && !matches(confined(pattern), relative(root, file)));
  const texts = args.map((arg) => arg.replace(PATTERN_OPTION, ''));
  if (!texts.some((text) => !text.startsWith('-') && reachesOutside(text))) return args;

  // Only jest knows which of its options take a value, and it is slow to load.
  const { _: positional, testPathPatterns = [] } = await buildArgv([...args]);
  const patterns = new Set([...positional, ...testPathPatterns].map(String).filter(reachesOutside));
  return args.map((arg, at) => {
    const text = texts[at]!;
    const isPattern = patterns.has(text) && !/^(-t|--testNamePattern)$/.test(args[at - 1] ?? '');
    return isPattern ? arg.slice(0, arg.length - text.length) + confined(text) : arg;
  });
}

/** Rewrites a pattern so that no absolute path matches it. */
function confined(pattern: string): string {
  return `^(?!/|.:).*(?:${pattern.replace(/^\.\//, '^').replace(/^\//, '(?:^|/)')})`;
}

function matches(pattern: string, path: string): boolean {
  try {
    return new RegExp(pattern, 'i').test(path.replaceAll(sep, '/'));
  } catch {
    return false;
  }
}
