// A statement is sent long after the call that asked for it, when the migration is no longer on the stack. knex does not
// even start a query until it is awaited. So each promise remembers the place in the migration that led to it.
import { createHook, executionAsyncResource } from 'node:async_hooks';
import { existsSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { getCallSites } from 'node:util';
import { readSource, type Origin } from '../../support/index.js';

const MAX_FRAMES = 40;

/** Runs `work`, in which `callSite` returns the stack frame in `file` that led to the present code, if there is one. */
export async function trackingCallSites<T>(
  file: string,
  work: (callSite: () => string | undefined) => Promise<T>,
): Promise<T> {
  // The code that runs may be in a build or a cache, where only the file's name is the same.
  const stem = `${basename(file, extname(file))}.`;
  const isInFile = (text: string): boolean => text.includes(stem) || text.includes(encodeURI(stem));
  const sites = new WeakMap<object, string | undefined>();
  const callSite = (): string | undefined => {
    // Formatting a stack applies source maps, which is too slow to do for every promise.
    const isOnStack = getCallSites(MAX_FRAMES).some(({ scriptName }) => isInFile(scriptName));
    return (isOnStack ? stackFrames().find(isInFile) : undefined) ?? sites.get(executionAsyncResource());
  };
  const hook = createHook({ init: (_id, _type, _trigger, resource) => void sites.set(resource, callSite()) }).enable();
  try {
    return await work(callSite);
  } finally {
    hook.disable();
  }
}

/** Returns the line on which a migration's method starts, or else the migration's own place. */
export function originOfMethod({ origin }: { readonly origin: Origin }, method: 'up' | 'down'): Origin {
  // A build may be deployed without its sources.
  const lines = existsSync(origin.file) ? readSource(origin.file).split('\n') : [];
  const start = new RegExp(String.raw`\b${method}\s*[(=]`);
  const index = lines.findIndex((line) => !/^\s*(\/\/|\/?\*)/.test(line) && start.test(line));
  return index === -1 ? origin : { file: origin.file, line: index + 1 };
}

function stackFrames(): string[] {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = MAX_FRAMES;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = limit;
  return stack.split('\n');
}
