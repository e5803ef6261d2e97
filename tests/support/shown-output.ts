export const TIMESTAMP = /\d{4}_\d\d_\d\d_\d{6}/g;

/** The pattern for output that a page of the manual shows: whole lines in a row. `…` is any text, and times may differ. */
export function patternOf(shown) {
  const source = shown
    .trimEnd()
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replace(TIMESTAMP, TIMESTAMP.source)
    .replace(/\d+ ms/g, '\\d+ ms')
    .replace(/^…$/gm, '[^]*?')
    .replace(/ ?… ?/g, '.*');
  return new RegExp(`^${source}$`, 'm');
}
