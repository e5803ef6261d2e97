import { bootApp, makeApp, writeFiles } from '../../support/apps.js';

export async function bootViews(root, env = {}) {
  return (await bootApp(root, { env })).views;
}

/** Boots an application with `{ name: template }` in its views folder. `write` adds to or changes them. */
export async function makeViews(templates = {}, env = {}) {
  const root = makeApp();
  const write = (files) =>
    writeFiles(root, Object.fromEntries(Object.entries(files).map(([k, v]) => [`resources/views/${k}.njk`, v])));
  write(templates);
  const views = await bootViews(root, env);
  const inline = (source, data = {}) => {
    write({ page: source });
    return views.render('page', data);
  };
  return { root, views, write, inline };
}

export function failureOf(work): any {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
