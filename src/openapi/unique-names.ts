import { classOrigin, pascalCase, type Class } from '../support/index.js';

/** Adds a name to `taken` and returns it. If the name is in use, it takes the first free one of `name2`, `name3`… */
export function reserveName(name: string, taken: Set<string>): string {
  let free = name;
  for (let count = 2; taken.has(free); count++) free = `${name}${count}`;
  taken.add(free);
  return free;
}

export function classFile(target: Class): string {
  return classOrigin(target)?.file.replaceAll('\\', '/') ?? '';
}

/**
 * Returns a class's name. If other classes have the same name, it is prefixed with the first folder or file that
 * differs from each of theirs, as in `BlogStoreRequest`.
 */
export function schemaName(target: Class, all: readonly Class[]): string {
  const pathSegments = (each: Class): string[] =>
    classFile(each)
      .replace(/\.\w+$/, '')
      .split('/')
      .filter((segment) => segment !== 'modules');
  const segments = pathSegments(target);
  const firstDifferences = all
    .filter(({ name }) => name === target.name)
    .map(pathSegments)
    .map((other) => segments.findIndex((segment, index) => segment !== other[index]));
  const prefix = pascalCase(segments.filter((_, index) => firstDifferences.includes(index)).join(' '));
  return prefix + (target.name.replace(/[^\w.-]/g, '_') || 'Anonymous');
}
