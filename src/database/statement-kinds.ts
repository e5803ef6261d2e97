// Classifies a SQL statement by its keywords. A statement that is not recognised counts as a schema change.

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

/** The first pattern that matches decides. */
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

/** Returns the SQL in lower case, without comments and quoted text. `/*!` comments stay, since MySQL runs them. */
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

/** Has a fast path for a plain SELECT, because it is called for every statement. */
export function changesRows(sql: string): boolean {
  return !/^select\b/i.test(sql) && (/^(insert|update|delete)\b/i.test(sql) || kindOf(sql) === 'data');
}

export function isDdl(sql: string): boolean {
  return /^(create|alter|drop|rename)\b/.test(wordsOf(sql));
}

export function writes(kind: Kind): boolean {
  return kind === 'data' || kind === 'call' || kind === 'schema';
}

/** Whether part of the statement's work can remain when it fails outside a transaction. */
export function mayStopHalfway(sql: string): boolean {
  return /^(call|execute|do|begin|reindex)\b|^drop\b.*,|\bconcurrently\b|\bor fail\b/.test(wordsOf(sql));
}
