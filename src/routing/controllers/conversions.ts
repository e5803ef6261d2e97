/** What a conversion gives for text that is not exactly a value of its type. */
export const UNCONVERTIBLE = Symbol('unconvertible');

export interface Conversion {
  (text: string): unknown;
  /** The only texts that it takes, for a union of literals. */
  readonly oneOf?: readonly string[];
}

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

function toNumber(text: string): unknown {
  const value = Number(text);
  // Written back, the number must give the same digits: no rounding, exponent, hexadecimal, sign or padding.
  const digits = text.includes('.') ? text.replace(/\.?0+$/, '') : text;
  const exact = /^-?\d+(\.\d+)?$/.test(text) && String(value) === digits && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return exact ? value : UNCONVERTIBLE;
}

export const CONVERSIONS = {
  string: (text) => text,
  number: toNumber,
  bigint: (text) => (/^(0|-?[1-9]\d*)$/.test(text) ? BigInt(text) : UNCONVERTIBLE),
  boolean: (text) => BOOLEANS.get(text) ?? UNCONVERTIBLE,
} satisfies Record<string, Conversion>;
