import type { SyntaxNode } from '../nunjucks/library.js';
import { childrenOf, descendantsOf, importedNames, nameOf, splitArguments, textOf } from '../nunjucks/syntax-tree.js';
import type { Extensions } from '../template-engine.js';
import { guardsOf, type Guard } from './conditions.js';
import { DataShape } from './data-shape.js';
import { Macro, Scope, type Page, type Place, type Value } from './scope.js';
import type { TemplateTree, TemplateTrees } from './template-trees.js';

/** The built-in filters whose result is their input, or has the same items. */
const PRESERVING_FILTERS = new Set(['d', 'default', 'reverse', 'sort']);
/** The built-in filters whose result is one of their input's items. */
const PICKING_FILTERS = new Set(['first', 'last', 'random']);
/** The built-in filters that read a member of each item, with the position of the argument that names it. */
const ATTRIBUTE_POSITIONS = new Map(Object.entries({ groupby: 1, join: 2, sort: 3, sum: 1 }));
/** How often a macro or a template is followed into itself. */
const MAX_NESTING = 2;
/** Macros that call each other have more paths than can be followed. */
const MAX_ENTRIES = 2000;

/** Finds what a view reads from its data, by following the template as a render would, down every branch. */
export class DataReader {
  /** The members that the current branch reads whenever it runs and their owner is present. */
  #reads = new Set<DataShape>();
  #entries = 0;
  readonly #running: SyntaxNode[] = [];
  /** The value that each expression had when it last ran. */
  readonly #values = new Map<SyntaxNode, Value>();
  readonly #assignments: [Scope, string][] = [];
  /** The layout of each page whose current template has run its `extends`. `undefined` is one that is not known. */
  readonly #layouts = new Map<Page, TemplateTree | undefined>();

  constructor(
    private readonly trees: TemplateTrees,
    private readonly extensions: Extensions,
  ) {}

  read(tree: TemplateTree): DataShape {
    const data = new DataShape();
    this.#render(tree, { data, scope: new Scope(), blocks: new Map() });
    for (const member of this.#reads) member.isRequired = true;
    return data;
  }

  #render(tree: TemplateTree | undefined, page: Page): void {
    if (!tree) return;
    this.#enter(tree.root, () => {
      for (const node of descendantsOf(tree.root, 'Block'))
        page.blocks.getOrInsert(nameOf(node), []).push({ node, tree });
      this.#run(tree.root, { tree, page, scope: page.scope });
      const layout = this.#layouts.get(page);
      this.#layouts.delete(page);
      this.#render(layout, page);
    });
  }

  #run(node: SyntaxNode, place: Place): Value {
    const value = this.#evaluate(node, place);
    this.#values.set(node, value);
    return value;
  }

  #evaluate(node: SyntaxNode, place: Place): Value {
    const { tree, page, scope } = place;
    switch (node.typename) {
      case 'Literal':
        return Boolean(node.value);
      case 'Symbol':
        return this.#variable(node, place);
      case 'LookupVal': {
        const owner = this.#run(node.target, place);
        this.#run(node.val, place);
        if (node.val.value === 0 && owner instanceof DataShape) return owner.item;
        const key = textOf(node.val);
        if (key === undefined) return undefined;
        return owner instanceof Scope ? owner.variables.get(key) : this.#member(owner, key, node, place);
      }
      case 'Group':
        return node.children.map((child) => this.#run(child, place)).at(-1);
      case 'Pair':
        return this.#run(node.value as SyntaxNode, place);
      case 'Is':
        this.#run(node.left, place);
        if (node.right.args) this.#run(node.right.args, place);
        return undefined;
      case 'Filter':
        return this.#filter(node, place);
      case 'And':
      case 'Or': {
        const left = this.#run(node.left, place);
        this.#choose(node.left, node.typename === 'And' ? [node.right] : [undefined, node.right], place);
        return node.typename === 'Or' && left instanceof DataShape ? left : undefined;
      }
      case 'If':
      case 'InlineIf':
        this.#run(node.cond, place);
        return this.#choose(node.cond, [node.body, node.else_], place);
      case 'Switch':
        this.#run(node.expr, place);
        for (const branch of childrenOf(node).slice(1)) this.#guarded(['unknown'], branch, place);
        return undefined;
      case 'For':
      case 'AsyncEach':
      case 'AsyncAll':
        return this.#loop(node, place);
      case 'Set': {
        const value = this.#run(node.value as SyntaxNode, place);
        for (const target of node.targets) this.#assign(scope, nameOf(target), value);
        return undefined;
      }
      case 'Caller':
        return new Macro(node, place);
      case 'Macro':
        return this.#define(node.name, new Macro(node, place), place);
      case 'FunCall':
        return this.#call(node, place);
      case 'Import':
        return this.#define(node.target, this.#import(node, place), place);
      case 'FromImport': {
        const { variables } = this.#import(node, place);
        for (const [name, alias] of node.names.children.map(importedNames))
          this.#define(alias, variables.get(nameOf(name)), place);
        return undefined;
      }
      case 'Include':
        this.#render(this.#template(node, place), { ...page, scope: new Scope(scope), blocks: new Map() });
        return undefined;
      case 'Extends': {
        const layout = this.#template(node, place);
        this.#layouts.set(page, tree.root.children.includes(node) ? layout : undefined);
        return undefined;
      }
      case 'Block':
        return this.#layouts.has(page) ? undefined : this.#block(nameOf(node), 0, place);
      default:
        for (const child of childrenOf(node)) this.#run(child, place);
        return undefined;
    }
  }

  #variable(node: SyntaxNode, place: Place): Value {
    const name = nameOf(node);
    const scope = place.scope.find(name);
    if (scope) return scope.variables.get(name);
    const isProvided = name in this.extensions.globals || name in this.trees.builtIn.globals;
    return isProvided || name === 'undefined' ? undefined : this.#member(place.page.data, name, node, place);
  }

  #member(owner: Value, key: string, node: SyntaxNode, { tree }: Place): Value {
    // TypeScript's `keyof` lists neither what every object inherits nor an array's indexes.
    if (!(owner instanceof DataShape) || key in Object.prototype || /^\d+$/.test(key)) return undefined;
    const member = owner.member(key);
    if (!tree.optional.has(node)) this.#reads.add(member);
    return member;
  }

  #filter(node: SyntaxNode, place: Place): Value {
    const name = nameOf(node);
    const [input] = node.args.children.map((argument) => this.#run(argument, place));
    if (!(input instanceof DataShape) || this.extensions.filters.has(name)) return undefined;
    const attribute = attributeOf(node);
    // Some filters take a name with dots as a path, and others as one key.
    if (attribute && !attribute.includes('.')) this.#member(input.item, attribute, node, place);
    if (PICKING_FILTERS.has(name)) return input.item;
    return PRESERVING_FILTERS.has(name) ? input : undefined;
  }

  /** Runs the branches of a condition that has run. What both branches read is read in any case. */
  #choose(condition: SyntaxNode, branches: (SyntaxNode | null | undefined)[], place: Place): undefined {
    const guards = [true, false].map((outcome) => guardsOf(condition, outcome, (node) => this.#values.get(node)));
    const [ifTrue, ifFalse] = branches.map((body, index) => body && this.#guarded(guards[index]!, body, place));
    if (ifTrue && ifFalse) for (const member of ifTrue.intersection(ifFalse)) this.#reads.add(member);
  }

  /** Runs code that a render may skip, and returns what it reads. Afterwards, what it set is not known. */
  #guarded(guards: readonly Guard[], body: SyntaxNode, place: Place): Set<DataShape> {
    const outer = this.#reads;
    const inner = new Set<DataShape>();
    const assigned = this.#assignments.length;
    this.#reads = inner;
    this.#run(body, place);
    this.#reads = outer;
    for (const member of inner)
      if (guards.every((guard) => guard !== 'unknown' && member.owner!.isWithin(guard))) outer.add(member);
    for (const [scope, name] of this.#assignments.slice(assigned)) scope.variables.set(name, undefined);
    return inner;
  }

  #loop(node: SyntaxNode, place: Place): undefined {
    const list = this.#run(node.arr, place);
    const scope = new Scope(place.scope, true);
    const hasKeys = node.name.typename === 'Array';
    const item = list instanceof DataShape && !hasKeys ? list.item : undefined;
    for (const name of hasKeys ? node.name.children : [node.name]) scope.variables.set(nameOf(name), item);
    scope.variables.set('loop', undefined);
    this.#guarded([item ?? 'unknown'], node.body, { ...place, scope });
    if (node.else_) this.#guarded(['unknown'], node.else_, { ...place, scope });
  }

  #assign(scope: Scope, name: string, value: Value): void {
    scope.variables.set(name, value);
    this.#assignments.push([scope, name]);
    // A `set` in a loop changes an outer variable of that name.
    if (scope.isLoop && scope.parent!.find(name)) this.#assign(scope.parent!, name, undefined);
  }

  #define(node: SyntaxNode, value: Value, { page, scope }: Place): undefined {
    // What a block defines is visible to the later blocks too.
    if (scope !== page.scope) this.#assign(page.scope, nameOf(node), undefined);
    this.#assign(scope, nameOf(node), value);
  }

  #call(node: SyntaxNode, place: Place): undefined {
    const { block } = place;
    if (block && node.name.value === 'super')
      return this.#block(block.name, block.version + 1, { ...place, scope: block.scope });
    const callee = this.#run(node.name, place);
    const [positional, keywords] = splitArguments(node);
    const values = positional.map((argument) => this.#run(argument, place));
    const named = new Map(keywords.map((pair) => [nameOf(pair.key!), this.#run(pair, place)]));
    if (!(callee instanceof Macro)) return;

    this.#enter(callee.node, () => {
      const inside = { ...callee.place, scope: new Scope(callee.place.scope) };
      const { variables } = inside.scope;
      if (callee.node.typename === 'Macro') variables.set('caller', named.get('caller'));
      for (const [index, parameter] of splitArguments(callee.node).flat().entries()) {
        const name = nameOf(parameter.key ?? parameter);
        if (index < values.length) variables.set(name, values[index]);
        else variables.set(name, named.has(name) || !parameter.key ? named.get(name) : this.#run(parameter, inside));
      }
      this.#run(callee.node.body, inside);
    });
  }

  #block(name: string, version: number, { page, scope }: Place): undefined {
    const { node, tree } = page.blocks.get(name)?.[version] ?? {};
    if (!node || !tree) return;
    const inside = { tree, page, scope: new Scope(scope), block: { name, version, scope } };
    this.#enter(node, () => this.#run(node.body, inside));
  }

  #import(node: SyntaxNode, place: Place): Scope {
    const scope = new Scope(node.withContext ? place.scope : undefined);
    const data = node.withContext ? place.page.data : undefined;
    this.#render(this.#template(node, place), { data, scope, blocks: new Map() });
    return scope;
  }

  #template(tag: SyntaxNode, place: Place): TemplateTree | undefined {
    this.#run(tag.template, place);
    return this.trees.namedBy(tag, place.tree);
  }

  /** Follows a macro, a block or a template, within the limits. */
  #enter(node: SyntaxNode, run: () => void): void {
    this.#entries++;
    if (this.#entries > MAX_ENTRIES) return;
    if (this.#running.filter((each) => each === node).length === MAX_NESTING) return;
    this.#running.push(node);
    run();
    this.#running.pop();
  }
}

/** Returns the member that a built-in filter reads from each item, such as `name` in `tags | join(', ', 'name')`. */
function attributeOf(filter: SyntaxNode): string | undefined {
  const position = ATTRIBUTE_POSITIONS.get(nameOf(filter));
  if (position === undefined) return undefined;
  const [positional, keywords] = splitArguments(filter);
  const named = keywords.find(({ key }) => nameOf(key!) === 'attribute')?.value as SyntaxNode | undefined;
  return textOf(positional[position] ?? named);
}
