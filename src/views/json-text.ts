import { settled } from './promises.js';

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;
const ACTIVE = /\\.|[<>&'=\u2028\u2029]/g;

/** JSON in whose strings no character means anything to HTML. */
export function inertJson(value: unknown, indent?: unknown): string {
  // JSON.stringify would write an indent that is text as it is.
  const spaces = indent === '\t' || /^ +$/.test(String(indent)) ? String(indent) : Number(indent);
  const json = JSON.stringify(value, (key, member: unknown) => settled(member, key), spaces) as string | undefined;
  return (json ?? 'null').replace(STRING, (text) => text.replace(ACTIVE, unicodeEscape));
}

function unicodeEscape(match: string): string {
  if (match === '\\"') return '\\u0022';
  return match.length > 1 ? match : `\\u${match.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
