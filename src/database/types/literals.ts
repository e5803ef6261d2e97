// Writes values as TypeScript, so that no name from a database can become code.

export const isIdentifier = (name: string): boolean => /^[A-Za-z_$][\w$]*$/.test(name);

function stringLiteral(text: string): string {
  const escaped = text
    .replace(/['\\]/g, '\\$&')
    .replace(/[\p{Cc}\p{Cs}\u2028\u2029]/gu, (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `'${escaped}'`;
}

export function propertyName(name: string): string {
  // In any other form, this name would set the object's prototype.
  if (name === '__proto__') return `['__proto__']`;
  return isIdentifier(name) ? name : stringLiteral(name);
}

/** Returns plain data on one line. */
export function literal(value: unknown): string {
  if (typeof value === 'string') return stringLiteral(value);
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const members = Object.entries(value).map(([name, member]) => `${propertyName(name)}: ${literal(member)}`);
  return `{ ${members.join(', ')} }`;
}
