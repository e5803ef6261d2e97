type Member = readonly [name: string, type: string];

/** Returns a declaration file that adds members to an interface of one of the framework's entry points. */
export function augmentation(entryPoint: string, name: string, members: readonly Member[]): string {
  return [
    '// Written by `phenomine route:types`. Do not edit.',
    `import '${entryPoint}';`,
    '',
    `declare module '${entryPoint}' {`,
    `  interface ${name} {`,
    ...members.map(([key, type]) => `    ${JSON.stringify(key)}: ${type};`),
    '  }',
    '}',
    '',
  ].join('\n');
}
