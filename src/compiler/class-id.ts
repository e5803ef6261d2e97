import { relative, sep } from 'node:path';
import { classOrigin, type Class } from '../support/index.js';

/** Identifies a class in a manifest. `file` is its source, relative to the application's root. */
export type ClassId = { readonly className: string; readonly file: string };

export function classId(target: Class, root: string): ClassId {
  return { className: target.name, file: relative(root, classOrigin(target)?.file ?? root).replaceAll(sep, '/') };
}

export const isSameClass = (a: ClassId, b: ClassId): boolean => a.className === b.className && a.file === b.file;
