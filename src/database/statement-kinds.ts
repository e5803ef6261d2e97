// What a statement does, judged by its words. Whatever is not recognised counts as a change to the schema.

type Kind =
  | 'read'
  | 'setting'
  | 'data'
  | 'call'
  | 'schema'
  | 'begin'
  | 'commit'
  | 'rollback'
  | 'savepoint'
  | 'release'
  | 'rollback-to';

/** The first that fits decides. */
const KINDS: readonly (readonly [Kind, RegExp])[] = [
  ['data', /^(with|explain)\b.*(?<!\b(for|key) )\b(insert|update|delete|merge)\b(?! ?\()/],
  ['data', /^(select|with)\b.*\b(into|setval|nextval)\b/],
  ['read', /^(select|with|values|table|show|explain|describe|desc)\b|^pragma\b[^=]*$/],
  ['schema', /^set (statement|password|global|persist|default role)\b|^begin not atomic\b/],
  ['setting', /^(set|pragma|use)\b/],
  ['data', /^(insert|update|delete|replace|merge|load|copy|do|(create|drop) temporary)\b/],
  ['call', /^(call|execute)\b/],
  ['begin', /^(begin|start transaction)\b/],
  ['commit', /^(commit|end)\b/],
  ['rollback-to', /^rollback\b.*\bto\b/],
  ['rollback', /^(rollback|abort)\b/],
  ['savepoint', /^savepoint\b/],
  ['release', /^release\b/],
];

/** In lower case, without comments and quoted text. MySQL runs what a comment with `!` holds, so that stays. */
function wordsOf(sql: string): string {
  return sql
    .replace(/'[^']*'|"[^"]*"|`[^`]*`|--.*|^\s*#.*|\/\*M?!\d*|\/\*[^]*?\*\//gm, ' ')
    .replace(/^[\s(]+/, '')
    .replace(/\s+/g, ' ')
    .toLowerCase();
}

export function kindOf(sql: string): Kind {
  const words = wordsOf(sql);
  return KINDS.find(([, pattern]) => pattern.test(words))?.[0] ?? 'schema';
}

/** Quick for a plain select, as it is asked of every statement. */
export function changesRows(sql: string): boolean {
  return !/^select\b/i.test(sql) && (/^(insert|update|delete)\b/i.test(sql) || kindOf(sql) === 'data');
}

export function writes(kind: Kind): boolean {
  return kind === 'data' || kind === 'call' || kind === 'schema';
}

/** Whether part of its work can stay when it fails outside a transaction. */
export function mayStopHalfway(sql: string): boolean {
  return /^(call|execute|do|begin|reindex)\b|^drop\b.*,|\bconcurrently\b|\bor fail\b/.test(wordsOf(sql));
}
