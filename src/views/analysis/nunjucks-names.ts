import { didYouMean, type ErrorCollector, type Origin } from '../../support/index.js';
import { expressionText } from '../nunjucks/expression-text.js';
import type { SyntaxNode } from '../nunjucks/library.js';
import { descendantsOf, importedNames, nameOf, splitArguments, textOf } from '../nunjucks/syntax-tree.js';
import { TemplateError } from '../template-error.js';
import type { NameUse } from './names.js';
import type { TemplateTree, TemplateTrees } from './template-trees.js';
import { unknownBlock } from './unknown-block.js';

const ROUTE_FUNCTIONS = new Set(['route', 'route.path', 'route.signed']);

/** Returns the filters, routes and assets that a template names. */
export function nunjucksNames(tree: TemplateTree): NameUse[] {
  const { root } = tree;
  const uses = descendantsOf(root, 'Filter').map((node): NameUse => ({
    kind: 'filter',
    name: nameOf(node),
    origin: originOf(node.name, tree),
  }));
  if (boundNames(root).includes('route')) return uses;

  const configured = new Set(
    descendantsOf(root, 'If', 'InlineIf')
      .filter(({ cond }) => descendantsOf(cond, 'Symbol').some(({ value }) => value === 'config'))
      .flatMap((branch) => descendantsOf(branch, 'Literal')),
  );
  for (const call of descendantsOf(root, 'FunCall')) {
    const callee = expressionText(call.name);
    const [first, ...rest] = call.args.children;
    // The second value of route.signed() is the expiry.
    const values = callee === 'route.signed' ? rest.slice(0, 1) : rest;
    const literals = literalsOf(first);
    const isLiteral = literals[0] === first;
    for (const literal of literals) {
      const use = { name: nameOf(literal), origin: originOf(literal, tree), dependsOnConfig: configured.has(literal) };
      if (callee === 'route.asset') uses.push({ ...use, kind: 'asset' });
      // Where a condition chooses the name, another may choose the parameters.
      const parameters = isLiteral ? parametersOf(values) : undefined;
      if (ROUTE_FUNCTIONS.has(callee)) uses.push({ ...use, kind: 'route', parameters });
    }
  }
  return uses;
}

/** Returns the quoted strings that an expression may give, such as both of `'a' if condition else 'b'`. */
function literalsOf(node: SyntaxNode | null | undefined): SyntaxNode[] {
  if (node?.typename === 'InlineIf') return [node.body, node.else_].flatMap(literalsOf);
  return node && textOf(node) !== undefined ? [node] : [];
}

function parametersOf(values: readonly SyntaxNode[]): NameUse['parameters'] {
  if (values.length !== 1) return values.length;
  const { typename, children, value } = values[0]!;
  if (typename === 'Dict' || typename === 'KeywordArgs') return children.map(({ key }) => nameOf(key!));
  if (typename === 'Array') return children.length;
  return typename === 'Literal' ? Number(value !== null) : undefined;
}

/** Collects the tests, blocks and imported macros that a template names but that do not exist. */
export function checkNunjucksNames(tree: TemplateTree, trees: TemplateTrees, errors: ErrorCollector): void {
  const check = (code: string, node: SyntaxNode, known: string[], summary: string, remedy: string): void => {
    if (known.includes(nameOf(node))) return;
    const at = [{ origin: originOf(node, tree) }];
    errors.add(new TemplateError(code, summary, { at, remedy: didYouMean(nameOf(node), known) ?? remedy }));
  };

  const tests = Object.keys(trees.builtIn.tests);
  for (const { right } of descendantsOf(tree.root, 'Is'))
    check('E_VIEW_TEST', right, tests, `There is no test "${nameOf(right)}".`, `The tests are ${tests.join(', ')}.`);

  const layout = tree.root.children.find(({ typename }) => typename === 'Extends');
  const inherited = layout && blocksOf(trees.namedBy(layout, tree), trees, [tree]);
  const rendered = descendantsOf(tree.root, 'Block', 'Set', 'Macro').flatMap((node) => descendantsOf(node, 'Block'));
  for (const block of descendantsOf(tree.root, 'Block').filter((each) => !rendered.includes(each))) {
    if (inherited && !inherited.includes(nameOf(block)))
      errors.add(unknownBlock(nameOf(block), inherited, originOf(block, tree)));
  }

  for (const tag of descendantsOf(tree.root, 'Import', 'FromImport')) {
    const source = trees.namedBy(tag, tree);
    if (!source || descendantsOf(source.root, 'Extends').length > 0) continue;
    const exported = definedNames(source.root);
    for (const name of namesTakenBy(tag, tree.root)) {
      const summary = `The view "${source.view.name}" has no macro "${nameOf(name)}".`;
      check('E_VIEW_MACRO', name, exported, summary, 'Define it there with {% macro %}.');
    }
  }
}

/** Returns the blocks of a layout and of its own layouts, or `undefined` if one of them is not known. */
function blocksOf(tree: TemplateTree | undefined, trees: TemplateTrees, seen: TemplateTree[]): string[] | undefined {
  if (!tree || seen.includes(tree)) return undefined;
  const names = descendantsOf(tree.root, 'Block').map(nameOf);
  for (const tag of descendantsOf(tree.root, 'Extends')) {
    const inherited = blocksOf(trees.namedBy(tag, tree), trees, [...seen, tree]);
    if (!inherited) return undefined;
    names.push(...inherited);
  }
  return names;
}

/** Returns the names in a `from … import`, or those that are called on the target of an `import`. */
function namesTakenBy(tag: SyntaxNode, root: SyntaxNode): SyntaxNode[] {
  if (tag.typename === 'FromImport') return tag.names.children.map((entry) => importedNames(entry)[0]);
  const target = nameOf(tag.target);
  if (boundNames(root).filter((name) => name === target).length > 1) return [];
  const optional = descendantsOf(root, 'If', 'InlineIf').flatMap(({ cond }) => expressionText(cond));
  return descendantsOf(root, 'FunCall')
    .map(({ name }) => name)
    .filter((callee) => callee.typename === 'LookupVal' && callee.target.value === target)
    .filter((callee) => textOf(callee.val) !== undefined && !optional.includes(expressionText(callee)))
    .map(({ val }) => val);
}

function definedNames(root: SyntaxNode): string[] {
  return descendantsOf(root, 'Macro', 'Set').flatMap((node) => (node.targets ?? [node.name]).map(nameOf));
}

/** Returns every name that the template gives a meaning of its own, once for each time that it does. */
function boundNames(root: SyntaxNode): string[] {
  const bound = [
    ...descendantsOf(root, 'For').flatMap(({ name }) => name.children ?? [name]),
    ...descendantsOf(root, 'Macro', 'Caller').flatMap((macro) => splitArguments(macro).flat()),
    ...descendantsOf(root, 'Import').map(({ target }) => target),
    ...descendantsOf(root, 'FromImport').flatMap(({ names }) => names.children.map((each) => importedNames(each)[1])),
  ];
  return [...definedNames(root), ...bound.map((node) => nameOf(node.key ?? node))];
}

function originOf(node: SyntaxNode, { view }: TemplateTree): Origin {
  return { file: view.path, line: node.lineno + 1 };
}
