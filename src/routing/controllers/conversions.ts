/** What a conversion returns for text that is not exactly a value of its type. */
export const UNCONVERTIBLE = Symbol('unconvertible');

/** Converts a route parameter's text to the type that the action declares. */
export interface Conversion {
  (text: string): unknown;
  /** The accepted strings, if the parameter is declared as a union of literals. */
  readonly oneOf?: readonly string[];
}

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

const WHOLE_NUMBER = /^(0|-?[1-9]\d*)$/;

function toNumber(text: string): unknown {
  const value = Number(text);
  // The number must print as the same digits, which rules out rounding, exponents, hexadecimal, a plus sign and leading
  // zeros.
  const digits = text.includes('.') ? text.replace(/\.?0+$/, '') : text;
  const exact = /^-?\d+(\.\d+)?$/.test(text) && String(value) === digits && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return exact ? value : UNCONVERTIBLE;
}

export const CONVERSIONS = {
  string: (text) => text,
  number: toNumber,
  bigint: (text) => (WHOLE_NUMBER.test(text) ? BigInt(text) : UNCONVERTIBLE),
  /** A model's key, which stays text so that no digit is lost. */
  integer: (text) => (WHOLE_NUMBER.test(text) ? text : UNCONVERTIBLE),
  boolean: (text) => BOOLEANS.get(text) ?? UNCONVERTIBLE,
} satisfies Record<string, Conversion>;
