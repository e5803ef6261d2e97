const BUILT_IN = ['node', 'import', 'module-sync', 'node-addons'];

/** Returns the conditions that select among the `imports` of a package.json: Node's own, and `--conditions`. */
export function activeConditions(): string[] {
  const options = [process.env['NODE_OPTIONS'] ?? '', ...process.execArgv].join(' ');
  return [
    ...BUILT_IN,
    ...[...options.matchAll(/(?:^|\s)(?:-C|--conditions)[=\s]+"?([^\s"]+)/g)].map(([, name]) => name!),
  ];
}
