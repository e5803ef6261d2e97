// A connection's own schema is the first on its search path. In the others it only reads and writes rows.

/**
 * SQL for the name of the connection's own schema. `current_schema()` alone would return the next schema until this one
 * exists. A path from a URL is always sent quoted, which distinguishes it from the server's default.
 */
export const OWN_SCHEMA = `coalesce(
  nullif(replace(substring(current_setting('search_path') from '^"((?:[^"]|"")+)"'), '""', '"'), '$user')::name,
  current_schema())`;

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Parses a list of names as the server does: an unquoted name is folded to lower case. */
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
