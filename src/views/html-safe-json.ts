import { refusePromise } from './promises.js';

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;
const SPECIAL = /\\.|[<>&'=\u2028\u2029]/g;

/** Returns JSON that is safe to embed in HTML: special characters in its strings are written as Unicode escapes. */
export function htmlSafeJson(value: unknown, indent?: unknown): string {
  // The indent is restricted, because JSON.stringify would write any string there unescaped.
  const spaces = indent === '\t' || /^ +$/.test(String(indent)) ? String(indent) : Number(indent);
  const json = JSON.stringify(value, (key, member: unknown) => refusePromise(member, key), spaces) as
    | string
    | undefined;
  return (json ?? 'null').replace(STRING, (text) => text.replace(SPECIAL, unicodeEscape));
}

function unicodeEscape(match: string): string {
  if (match === '\\"') return '\\u0022';
  return match.length > 1 ? match : `\\u${match.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
