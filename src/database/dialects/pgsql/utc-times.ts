// pg's parser of times costs more than anything else in a typical row. Sessions are in UTC, so nearly every time has one
// form, which is read here.

const USUAL_FORM = /^[1-9]\d{3}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?\+00$/;
const FRACTION_START = 'YYYY-MM-DD hh:mm:ss.'.length;
const ZERO = '0'.charCodeAt(0);

/** Reads `length` digits. Those at `end` or later count as zeros. */
function numberAt(text: string, start: number, length: number, end = start + length): number {
  let value = 0;
  for (let index = start; index < start + length; index++)
    value = value * 10 + (index < end ? text.charCodeAt(index) - ZERO : 0);
  return value;
}

/** Parses a time such as `2024-03-10 09:05:00.707+00`. Returns `undefined` for any other form. */
export function parseUtcTime(text: string): Date | undefined {
  if (!USUAL_FORM.test(text)) return undefined;
  const at = (start: number): number => numberAt(text, start, 2);
  const milliseconds = numberAt(text, FRACTION_START, 3, text.length - '+00'.length);
  return new Date(Date.UTC(numberAt(text, 0, 4), at(5) - 1, at(8), at(11), at(14), at(17), milliseconds));
}
