import type { FilteredValueToken, Template, Value } from 'liquidjs';
import { ErrorCollector } from '../../support/index.js';
import type { LiquidEngine } from '../liquid/engine.js';
import type { LiquidJs } from '../liquid/library.js';
import type { ViewFile, ViewFolder } from '../view-folder.js';
import type { NameUse } from './names.js';
import { unknownBlock } from './unknown-block.js';

const ROUTE_FILTERS = new Set(['route', 'route_path', 'route_signed']);

/** Returns the filters, routes and assets that a template's tags name. */
export function liquidNames({ TypeGuards, Value }: LiquidJs, tags: readonly Template[], file: string): NameUse[] {
  const uses: NameUse[] = [];
  for (const tag of tags) {
    for (const value of tag.arguments?.() ?? []) {
      if (!(value instanceof Value) && !TypeGuards.isFilteredValueToken(value)) continue;
      const { initial, filters }: Value | FilteredValueToken = value;
      const [input] = initial.postfix;
      // The tag's line is not that of a value in its `elsif`. A value that Liquid parsed apart has no line of its own.
      const origin = { file, line: (input?.input === tag.token.input ? input : tag.token).getPosition()[0] };
      // The filters that the engine itself appends have a space in their names.
      for (const { name } of filters) if (!name.includes(' ')) uses.push({ kind: 'filter', name, origin });

      const [filter] = filters;
      if (!filter || initial.postfix.length > 1 || !TypeGuards.isQuotedToken(input)) continue;
      const use = { name: input.content, origin };
      if (filter.name === 'route_asset') uses.push({ ...use, kind: 'asset' });
      if (!ROUTE_FILTERS.has(filter.name)) continue;
      const keys = filter.args.flatMap((argument) => (Array.isArray(argument) ? String(argument[0]) : []));
      // A positional value may be an object or a list, which holds any number of parameters.
      uses.push({ ...use, kind: 'route', parameters: keys.length === filter.args.length ? keys : undefined });
    }
  }
  return uses;
}

/** Collects the blocks that a template fills but that no layout shows. */
export function checkLiquidBlocks(
  view: ViewFile,
  engine: LiquidEngine,
  folder: ViewFolder,
  errors: ErrorCollector,
): void {
  const { BlockTag, LayoutTag } = engine.library;
  const layout = engine.tags(view).find((tag) => tag instanceof LayoutTag);
  const filled = layout?.templates.filter((tag) => tag instanceof BlockTag) ?? [];
  // A broken or missing view is reported elsewhere.
  const tags = filled.length > 0 && new ErrorCollector().attempt(() => reachableTags(view, engine, folder));
  if (!tags) return;
  const shown = tags.flatMap((tag) => (tag instanceof BlockTag && !filled.includes(tag) ? tag.block : []));
  for (const { block, token } of filled) {
    if (!shown.includes(block))
      errors.add(unknownBlock(block, shown, { file: view.path, line: token.getPosition()[0] }));
  }
}

/** Returns the tags of a view and of every view that it uses, or `undefined` if one of their names is computed. */
function reachableTags(start: ViewFile, engine: LiquidEngine, folder: ViewFolder): Template[] | undefined {
  const views = new Map([[start.name, start]]);
  for (const view of views.values()) {
    for (const name of engine.outline(view).views) {
      if (name === null) return undefined;
      const used = folder.get(name, view.name);
      views.set(used.name, used);
    }
  }
  return [...views.values()].flatMap((view) => engine.tags(view));
}
