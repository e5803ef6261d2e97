/** Rounds the decimal digits half away from zero. `toFixed` rounds the binary value, and makes 1.005 into 1.00. */
export function withScale(value: number | bigint | string, scale: number): string {
  const [, sign, whole, fraction = '', exponent = '0'] = /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/.exec(String(value)) ?? [];
  if (whole === undefined) return String(value);
  if (exponent === '0' && fraction.length <= scale && scale > 0 && whole[0] !== '0') {
    return `${sign}${whole}.${fraction.padEnd(scale, '0')}`;
  }
  const shift = scale + Number(exponent) - fraction.length;
  const power = 10n ** BigInt(Math.abs(shift));
  const units = shift >= 0 ? BigInt(whole + fraction) * power : (BigInt(whole + fraction) + power / 2n) / power;
  const digits = String(units).padStart(scale + 1, '0');
  return (units === 0n ? '' : sign) + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}
