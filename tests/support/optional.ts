/**
 * `describe`, if something that the suite needs is there. Otherwise the suite is skipped with a notice, except in
 * CI, where it fails.
 */
export function describeIf(available, missing) {
  if (available) return describe;
  if (process.env.CI) throw new Error(`CI may not skip: ${missing}`);
  process.stderr.write(`Skipped: ${missing}\n`);
  return describe.skip;
}
