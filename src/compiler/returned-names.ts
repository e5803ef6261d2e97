import { createRequire } from 'node:module';
import type { ClassDeclaration, ClassMethod } from '@swc/core';
import { identifiersIn } from './decorator-arguments.js';

const require = createRequire(import.meta.url);

/**
 * Returns the identifiers in the array that a method returns, for a build's manifest. Returns `undefined` if the method
 * does anything else, or if the array holds more than identifiers and literals.
 */
export function namesReturnedBy(method: unknown): string[] | undefined {
  const { parseSync } = require('@swc/core') as typeof import('@swc/core');
  let holder: ClassDeclaration;
  try {
    holder = parseSync(`class Holder { ${String(method)} }`, { syntax: 'ecmascript' }).body[0] as ClassDeclaration;
  } catch {
    // The source is not that of a method, but of a function that was assigned to a property.
    return undefined;
  }
  const [first] = (holder.body[0] as Partial<ClassMethod> | undefined)?.function?.body?.stmts ?? [];
  if (first?.type !== 'ReturnStatement' || first.argument?.type !== 'ArrayExpression') return undefined;
  return identifiersIn(first.argument.elements);
}
