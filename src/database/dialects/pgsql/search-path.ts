// A connection's own schema is the first of its search path. Others on the path are only read and written.

/**
 * SQL for the name of that schema. `current_schema()` alone would give the next one for as long as it does not exist.
 * A path that a URL names is always sent quoted, which tells it from the server's default.
 */
export const OWN_SCHEMA = `coalesce(
  nullif(replace(substring(current_setting('search_path') from '^"((?:[^"]|"")+)"'), '""', '"'), '$user')::name,
  current_schema())`;

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Reads a list of names as the server does: one without quotes is in lower case. */
export function parseNames(list: string): string[] {
  return [...list.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g)]
    .map(([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase()))
    .filter((name) => name !== '');
}

/** The search path that the server's command-line options set, such as `-c search_path=shop`. */
export function searchPathIn(options: string): string[] | undefined {
  const words = options.match(/(\\.|\S)+/g)?.map((word) => word.replace(/\\(.)/g, '$1')) ?? [];
  const lists = words.map((word) => /^(?:-c|--)?search[_-]path=(.*)/i.exec(word)?.[1]);
  const names = parseNames(lists.findLast((list) => list !== undefined) ?? '');
  return names.length > 0 ? names : undefined;
}

export function searchPathSetting(names: readonly string[]): string {
  return names.map(quoteName).join(',');
}

export function searchPathOption(names: readonly string[]): string {
  return `-c search_path=${searchPathSetting(names).replace(/[\\\s]/g, '\\$&')}`;
}
