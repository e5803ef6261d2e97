import { settled } from './promises.js';

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;
const ACTIVE = /\\.|[<>&'=\u2028\u2029]/g;

/** JSON in whose strings no character means anything to HTML. */
export function inertJson(value: unknown, indent?: number): string {
  const json = JSON.stringify(value, (key, member: unknown) => settled(member, key), indent) as string | undefined;
  return (json ?? 'null').replace(STRING, (text) => text.replace(ACTIVE, unicodeEscape));
}

function unicodeEscape(match: string): string {
  if (match === '\\"') return '\\u0022';
  return match.length > 1 ? match : `\\u${match.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
