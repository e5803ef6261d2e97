import { classOrigin, pascalCase, type Class } from '../support/index.js';

/** Takes the name, or else the first free one of `name2`, `name3`… */
export function claim(name: string, taken: Set<string>): string {
  let free = name;
  for (let count = 2; taken.has(free); count++) free = `${name}${count}`;
  taken.add(free);
  return free;
}

export function pathOf(target: Class): string {
  return classOrigin(target)?.file.replaceAll('\\', '/') ?? '';
}

/** A class's name, after the first folder or file that sets it apart from each namesake: `BlogStoreRequest`. */
export function schemaName(target: Class, all: readonly Class[]): string {
  const stepsOf = (each: Class): string[] =>
    pathOf(each)
      .replace(/\.\w+$/, '')
      .split('/')
      .filter((step) => step !== 'modules');
  const steps = stepsOf(target);
  const partings = all
    .filter(({ name }) => name === target.name)
    .map(stepsOf)
    .map((other) => steps.findIndex((step, index) => step !== other[index]));
  const prefix = pascalCase(steps.filter((_, index) => partings.includes(index)).join(' '));
  return prefix + (target.name.replace(/[^\w.-]/g, '_') || 'Anonymous');
}
