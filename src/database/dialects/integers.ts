/** Returns a number if the value is a safe integer, and otherwise a string of digits. */
export function decodeInteger(value: bigint | string): number | string {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : String(value);
}

/** Whether a value is a whole number that a signed BIGINT holds. */
export function isInt64(value: unknown): boolean {
  if (typeof value !== 'string') return Number.isSafeInteger(value);
  return /^-?\d{1,19}$/.test(value) && BigInt.asIntN(64, BigInt(value)) === BigInt(value);
}

/** Whether a value is the string of digits that `decodeInteger` gives for a BIGINT beyond 2^53. */
export function isLongInteger(value: unknown): value is string {
  return typeof value === 'string' && isInt64(value) && !Number.isSafeInteger(Number(value));
}
