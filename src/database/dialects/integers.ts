/** A number where that is exact, and otherwise the digits. */
export function decodeInteger(value: bigint | string): number | string {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : String(value);
}
