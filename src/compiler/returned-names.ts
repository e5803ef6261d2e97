import { createRequire } from 'node:module';
import type { ClassDeclaration, ClassMethod } from '@swc/core';
import { namesAmong } from './decorator-arguments.js';

const require = createRequire(import.meta.url);

/** The names in the list that a method returns, if it does nothing else and the rest is literal. For a build. */
export function namesReturnedBy(method: unknown): string[] | undefined {
  const { parseSync } = require('@swc/core') as typeof import('@swc/core');
  let holder: ClassDeclaration;
  try {
    holder = parseSync(`class Holder { ${String(method)} }`, { syntax: 'ecmascript' }).body[0] as ClassDeclaration;
  } catch {
    // A function that was assigned to a property.
    return undefined;
  }
  const [first] = (holder.body[0] as Partial<ClassMethod> | undefined)?.function?.body?.stmts ?? [];
  if (first?.type !== 'ReturnStatement' || first.argument?.type !== 'ArrayExpression') return undefined;
  return namesAmong(first.argument.elements);
}
