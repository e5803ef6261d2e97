// Route model binding: decides which of a route's parameters each model among an action's arguments is found by.
import {
  bareName,
  BIND_ROUTE,
  type BindingRequest,
  type Class,
  type ParameterSignature,
  type RouteBinding,
} from '../../support/index.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import type { Parameter } from '../paths/path-parser.js';
import type { Argument } from './argument-plan.js';
import { CONVERSIONS } from './conversions.js';

type Bindable = Class & { [BIND_ROUTE](request: BindingRequest): RouteBinding };

/** An argument that takes a route's parameter, as a plain value or as a model. */
interface Taker {
  readonly declared: ParameterSignature;
  readonly model: Bindable | undefined;
}

type Fail = (declared: ParameterSignature, reason: string, remedy: string) => never;

export const isBindable = (type: unknown): type is Bindable => typeof type === 'function' && BIND_ROUTE in type;

/** Returns each argument's parameter. A model takes the one that is named like it, or like its class. */
function match({ parameters, title }: RouteEntry, takers: readonly Taker[], fail: Fail): Map<Taker, Parameter> {
  const matched = new Map<Taker, Parameter>();
  const free = (): Parameter[] => parameters.filter((each) => ![...matched.values()].includes(each));
  const models = takers.filter(({ model }) => model);
  for (const nameOf of [(taker: Taker) => taker.declared.name, (taker: Taker) => taker.model!.name]) {
    for (const taker of models.filter((each) => !matched.has(each))) {
      const wanted = bareName(nameOf(taker));
      const found = free().find(({ name }) => [wanted, `${wanted}id`].includes(bareName(name)));
      if (found) matched.set(taker, found);
    }
  }
  // Otherwise the order decides, but only if no parameter is left over: a row must not be found by another's key.
  const others = takers.filter((each) => !matched.has(each));
  const left = free();
  for (const [position, taker] of others.entries()) {
    const { declared, model } = taker;
    if (!model) continue;
    if (left.length !== others.length) {
      const remedy = `Name a parameter {${declared.name}} in the path.`;
      fail(declared, `is a ${model.name}, and ${title} has no parameter that is named for it`, remedy);
    }
    matched.set(taker, left[position]!);
  }
  return matched;
}

/** Returns `comments` for `{comment}` in `/tickets/{ticket}/comments/{comment}`. */
function wordBefore({ pathTemplate }: RouteEntry, parameter: Parameter): string | undefined {
  const [word] = pathTemplate[pathTemplate.findIndex((segment) => segment.includes(parameter)) - 1] ?? [];
  return typeof word === 'string' ? word : undefined;
}

export function planBindings(
  route: RouteEntry,
  takers: readonly Taker[],
  fail: Fail,
): Map<ParameterSignature, Argument & { from: 'route' }> {
  const bound = [...match(route, takers, fail)]
    .map(([{ declared, model }, parameter]) => ({
      declared,
      model: model!,
      parameter,
      index: route.parameters.indexOf(parameter),
    }))
    .sort((a, b) => a.index - b.index);
  return new Map(
    bound.map(({ declared, model, parameter, index }, position) => {
      if (parameter.optional && !declared.optional)
        fail(declared, `is required, and {${parameter.name}?} is not`, `Write ${declared.name}?: ${model.name}.`);
      const { isInteger, find } = model[BIND_ROUTE]({
        parameter: parameter.name,
        word: wordBefore(route, parameter),
        earlier: bound.slice(0, position).map((each) => each.model),
        fail: (reason, remedy) => fail(declared, reason, remedy),
      });
      const convert = isInteger ? CONVERSIONS.integer : CONVERSIONS.string;
      return [declared, { from: 'route', index, convert, whenMissing: undefined, find }];
    }),
  );
}
