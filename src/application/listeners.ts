import { existsSync } from 'node:fs';
import { Config } from '../config/index.js';
import type { Container } from '../container/index.js';
import { AppPaths, type Mistakes } from '../support/index.js';

/** Finds the listeners, and gives the check to run once providers have booted. With no sign of events, loads nothing. */
export async function findListeners(container: Container, mistakes: Mistakes): Promise<(() => void) | undefined> {
  const folders = [container.make(AppPaths).code('listeners')].filter((folder) => existsSync(folder));
  if (folders.length === 0 && !container.make(Config).fileOf('events')) return undefined;
  return (await import('../events/index.js')).scanListeners(container, folders, mistakes);
}
