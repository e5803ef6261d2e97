import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { BUILD_FOLDER, PhenomineError } from '../support/index.js';
import { projectConfigFileIn } from './project-config.js';

export interface AppLocation {
  readonly root: string;
  readonly codeRoot: string;
  readonly projectConfigFile: string;
}

/** The nearest folder, from `start` upwards, that holds an application or its build. */
export function findRoot(start: string): string {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    // A build is never the root: data would land inside it, and the next build would delete that data.
    const isBuild = basename(folder) === BUILD_FOLDER && !existsSync(join(folder, 'package.json'));
    if ((projectConfigFileIn(folder) && !isBuild) || projectConfigFileIn(join(folder, BUILD_FOLDER)))
      return realpathSync(folder);
    if (folder === dirname(folder)) break;
  }
  throw new PhenomineError(
    'E_NOT_AN_APPLICATION',
    `There is no phenomine.config.ts in ${resolve(start)} or above it.`,
    {
      remedy: "Change to the application's folder, or make one: phenomine new <dir>",
    },
  );
}

/** Chooses the sources if they exist, and the build if it is asked for or there are no sources. */
export function locateApp(start: string, wantBuild: boolean): AppLocation {
  const root = findRoot(start);
  const inRoot = projectConfigFileIn(root);
  const build = join(root, BUILD_FOLDER);
  const inBuild = projectConfigFileIn(build);
  if (inBuild && (wantBuild || !inRoot)) return { root, codeRoot: build, projectConfigFile: inBuild };
  if (inRoot && (!wantBuild || inRoot.endsWith('.js'))) return { root, codeRoot: root, projectConfigFile: inRoot };
  throw new PhenomineError('E_NO_BUILD', 'The application has not been built.', {
    remedy: 'Run `phenomine build` first, or `phenomine serve` for development.',
  });
}
