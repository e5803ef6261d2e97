// Finds the row that a route's parameter stands for.
import { plural, snakeName, type BindingRequest, type RouteBinding } from '../../support/index.js';
import type { Row } from '../dialects/index.js';
import type { ModelRegistry } from './model-registry.js';
import type { ModelTable } from './model-table.js';
import { relatedCondition } from './relation-queries.js';
import type { Relation } from './relation.js';

function routeKeyOf({ definition, schema: { key } }: ModelTable): string | undefined {
  return definition.routeKey ?? (key.length === 1 ? key[0] : undefined);
}

/** Returns the relation that the path names, or else the one foreign key or pivot table that leads from `parent`. */
function relationInPath(
  parent: ModelTable,
  table: ModelTable,
  { parameter, word, fail }: BindingRequest,
): Relation | undefined {
  const relations = [...parent.relations.values()].filter(({ related }) => related.id === table.id);
  for (const name of [snakeName(word ?? ''), plural(snakeName(parameter))]) {
    const named = relations.find((relation) => snakeName(relation.name) === name);
    if (named) return named;
  }
  const direct = relations.filter(({ kind }) => kind === 'hasMany' || kind === 'hasOne');
  const children = direct.length > 0 ? direct : relations.filter(({ kind }) => kind === 'manyToMany');
  if (children.length < 2) return children[0];
  const names = children.map(({ name }) => name);
  return fail(
    `could belong to its ${parent.label} through ${names.join(' or ')}`,
    `Name the relation in the path, as in /${names[0]!.replaceAll('_', '-')}/{${parameter}}. Or take the key, and find the row yourself.`,
  );
}

export function bindRoute(registry: ModelRegistry, table: ModelTable, request: BindingRequest): RouteBinding {
  const key =
    routeKeyOf(table) ??
    request.fail(`is a ${table.label}, whose primary key is not one column`, 'Give the model a routeKey.');
  const parents = request.earlier.map((model) => relationInPath(registry.tableOf(model), table, request));
  // In /teams/{team}/tickets/{ticket}/comments/{comment}, the comment is checked against the nearest row only.
  const nearest = parents.findLastIndex(Boolean);
  return {
    isInteger: table.schema.columns[key]!.type === 'integer',
    find(value, earlier) {
      const query = table.query().matching({ [key]: value });
      const parent = earlier[nearest] as Row | null | undefined;
      if (parent) query.add(relatedCondition(parents[nearest]!, parent), false);
      return query.firstOrFail();
    },
  };
}
