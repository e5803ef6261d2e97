import { dirname, extname, relative, sep } from 'node:path';
import { parse } from 'es-module-lexer';
import { isModule, listFiles } from '../support/index.js';
import { activeConditions } from './conditions.js';
import { ImportResolver } from './import-resolver.js';

export const builtName = (path: string): string => (isModule(path) ? path.replace(/\.(m?)ts$/, '.$1js') : path);

type OnImport = (file: string, isDynamic: boolean) => void;

/** Rewrites each import of an application's file to point at the built file, so that plain Node can load the build. */
export class ImportLinker {
  /** The `--conditions` that the rewritten imports depend on, and whether each was set. */
  readonly conditions: Record<string, boolean> = {};
  readonly #active = activeConditions();
  readonly #resolver = new ImportResolver();

  link(code: string, file: string, onImport: OnImport): string {
    const folder = dirname(file);
    const [imports] = parse(code);
    return imports.reduceRight((text, each) => {
      if (!each.specifier) return text;
      const isDynamic = each.type === 'dynamic';
      // The range of a static import leaves out its quotes.
      const [start, end] = isDynamic ? [each.start, each.end] : [each.start - 1, each.end + 1];
      const linked =
        isDynamic && each.glob
          ? this.#linkTemplate(each.specifier, text.slice(start, end), folder, onImport)
          : this.#linkLiteral(each.specifier, folder, (imported) => onImport(imported, isDynamic));
      return linked === undefined ? text : text.slice(0, start) + linked + text.slice(end);
    }, code);
  }

  #linkLiteral(specifier: string, folder: string, onImport: (file: string) => void): string | undefined {
    for (const name of this.#resolver.decisiveConditions(specifier, folder, this.#active))
      this.conditions[name] = this.#active.includes(name);
    const file = this.#resolver.resolve(specifier, folder, this.#active);
    if (file === undefined) return undefined;
    onImport(file);
    return JSON.stringify(urlFrom(folder, builtName(file)));
  }

  /**
   * Links a dynamic import such as `#reports/${name}`. In `glob`, a star stands for each substitution of the template.
   */
  #linkTemplate(glob: string, template: string, folder: string, onImport: OnImport): string | undefined {
    const computed = template.slice(template.indexOf('${'), template.lastIndexOf('}') + 1);
    for (const target of this.#resolver.aliasTargets(glob.replace(/\*.*\*/, '*'), folder, this.#active)) {
      const [head = '', tail = '', ...others] = target.split('*');
      if (others.length > 0 || extname(`_${tail}`) === '') continue;
      const ending = builtName(tail);
      const files = listFiles(dirname(`${head}_`)).filter(
        (file) => file.startsWith(head) && builtName(file).endsWith(ending) && !/\.(d|test|spec)\.m?[jt]s$/.test(file),
      );
      if (files.length === 0) continue;
      for (const file of files) onImport(file, true);
      return `${JSON.stringify(urlFrom(folder, `${head}_`).slice(0, -1))} + \`${computed}\` + ${JSON.stringify(ending)}`;
    }
    return undefined;
  }
}

function urlFrom(folder: string, file: string): string {
  const relativePath = relative(folder, file).split(sep).map(encodeURIComponent).join('/');
  return relativePath.startsWith('../') ? relativePath : `./${relativePath}`;
}
