import { readFileSync } from 'node:fs';
import { parseSync, type ModuleItem } from '@swc/core';

/** For each file of a build, the application's files that it imports. */
export type ImportGraph = ReadonlyMap<string, readonly string[]>;

/**
 * Tells whether it makes no difference when a file is loaded. It does if the file, or anything that it imports, runs
 * a statement of its own, or is part of an import cycle, whose outcome depends on where it is entered.
 */
export function canWaitTest(imports: ImportGraph): (file: string) => boolean {
  const known = new Map<string, boolean>();
  return function canWait(file: string): boolean {
    if (!known.has(file)) {
      // What a cycle finds when it comes back here.
      known.set(file, false);
      const imported = imports.get(file);
      known.set(file, !imported || (onlyDeclares(file) && imported.every(canWait)));
    }
    return known.get(file)!;
  };
}

function onlyDeclares(file: string): boolean {
  const source = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  return parseSync(source, { syntax: 'typescript', decorators: true }).body.every(isDeclaration);
}

function isDeclaration(item: ModuleItem): boolean {
  if (item.type === 'ImportDeclaration') return item.specifiers.length > 0;
  return item.type.endsWith('Declaration') || item.type.startsWith('Export') || item.type === 'EmptyStatement';
}
