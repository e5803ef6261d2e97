import { readFileSync } from 'node:fs';
import { parseSync, type Decorator, type ImportDeclaration, type ModuleItem } from '@swc/core';

/** For each file of a build, the application's files that it imports. */
export type ImportGraph = ReadonlyMap<string, readonly string[]>;

/**
 * Returns a predicate: whether a file can be loaded on first use rather than at boot. It cannot if the file, or
 * anything that it imports, has side effects or is part of an import cycle, whose outcome depends on the order of
 * loading.
 */
export function deferralCheck(imports: ImportGraph): (file: string) => boolean {
  const known = new Map<string, boolean>();
  return function canDefer(file: string): boolean {
    if (!known.has(file)) {
      // An import cycle that leads back to this file reads this value.
      known.set(file, false);
      const imported = imports.get(file);
      known.set(file, !imported || (onlyDeclares(file) && imported.every(canDefer)));
    }
    return known.get(file)!;
  };
}

function onlyDeclares(file: string): boolean {
  const source = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  const { body } = parseSync(source, { syntax: 'typescript', decorators: true });
  const names = frameworkNames(body.filter((item) => item.type === 'ImportDeclaration'));
  // `export const home = Route.get(...)` looks like a declaration, but registers a route.
  return body.every(isDeclaration) && ![...names.values()].includes('Route') && !classRunsCode(body, names);
}

/** Maps the local name of each import from the framework to its exported name. */
function frameworkNames(imports: readonly ImportDeclaration[]): Map<string, string> {
  return new Map(
    imports
      .filter(({ source }) => /^phenomine(\/|$)/.test(source.value))
      .flatMap(({ specifiers }) => specifiers.filter((specifier) => specifier.type === 'ImportSpecifier'))
      .map(({ local, imported }) => [local.value, (imported ?? local).value]),
  );
}

/**
 * Whether a class has a static block, or it or a method has a decorator from outside the framework. Such a decorator
 * may register the class somewhere, or declare a route in some environments only.
 */
function classRunsCode(node: object, names: ReadonlyMap<string, string>): boolean {
  const { type, decorators } = node as { type?: string; decorators?: Decorator[] };
  const isForeign = ({ expression }: Decorator): boolean => {
    const callee = expression.type === 'CallExpression' ? expression.callee : expression;
    return callee.type !== 'Identifier' || !names.has(callee.value);
  };
  if (type === 'StaticBlock') return true;
  // Decorators of fields and parameters, such as validation rules, affect only their own class.
  if (!/Property$|Parameter$/.test(type ?? '') && decorators?.some(isForeign)) return true;
  return Object.values(node).some(
    (child: unknown) => typeof child === 'object' && child !== null && classRunsCode(child, names),
  );
}

function isDeclaration(item: ModuleItem): boolean {
  if (item.type === 'ImportDeclaration') return item.specifiers.length > 0;
  return item.type.endsWith('Declaration') || item.type.startsWith('Export') || item.type === 'EmptyStatement';
}
