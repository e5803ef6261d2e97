// pg's parser of times costs more than anything else in a typical row. Sessions are in UTC, so nearly every time has one
// form, which is read here.

const USUAL_FORM = /^[1-9]\d{3}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?\+00$/;
const FRACTION_START = 'YYYY-MM-DD hh:mm:ss.'.length;
const ZERO = '0'.charCodeAt(0);
const DAYS_BEFORE_1970 = 719_469;

/** Reads `length` digits. Those at `end` or later count as zeros. */
function numberAt(text: string, start: number, length: number, end = start + length): number {
  let value = 0;
  for (let index = start; index < start + length; index++)
    value = value * 10 + (index < end ? text.charCodeAt(index) - ZERO : 0);
  return value;
}

/** `Date.UTC()` would nearly double the cost. Years start in March here, so that a leap day is the last of its year. */
function daysSince1970(year: number, month: number, day: number): number {
  const years = month < 3 ? year - 1 : year;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const daysBeforeMonth = Math.floor((153 * ((month + 9) % 12) + 2) / 5);
  return years * 365 + leapDays + daysBeforeMonth + day - DAYS_BEFORE_1970;
}

/** Parses a time such as `2024-03-10 09:05:00.707+00`. Returns `undefined` for any other form. */
export function parseUtcTime(text: string): Date | undefined {
  if (!USUAL_FORM.test(text)) return undefined;
  const days = daysSince1970(numberAt(text, 0, 4), numberAt(text, 5, 2), numberAt(text, 8, 2));
  const minutes = (days * 24 + numberAt(text, 11, 2)) * 60 + numberAt(text, 14, 2);
  const seconds = minutes * 60 + numberAt(text, 17, 2);
  return new Date(seconds * 1000 + numberAt(text, FRACTION_START, 3, text.length - '+00'.length));
}
