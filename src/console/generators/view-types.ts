import type { Application } from '../../application/index.js';
import { appConfig, settingsOf } from '../../config/index.js';
import { compareText } from '../../support/index.js';
import { augmentation } from './augmentation.js';

/** Returns a declaration file that checks the name and data of `view()`, or `undefined` if views are not typed. */
export async function viewTypes(app: Application): Promise<string | undefined> {
  if (!settingsOf(app.container, appConfig).typedViews) return undefined;
  const views = (await app.views.dataTypes()).sort(([a], [b]) => compareText(a, b));
  return augmentation('phenomine', 'NamedViews', views);
}
