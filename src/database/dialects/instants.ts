// A Date holds milliseconds, and a column may hold finer digits. They are kept beside the Date that was read, so that
// it still finds its row and can be written back.

const finerDigits = new WeakMap<Date, { readonly time: number; readonly digits: string }>();

/** Records the digits that follow the milliseconds in `text`, the source of `date`. Returns `date`. */
export function keepFinerDigits(date: Date, text: string): Date {
  // This runs for every time that is read, so the pattern is tried only where a fourth digit follows the point.
  const dot = text.indexOf('.');
  const fourth = dot < 0 ? '' : text.charAt(dot + 4);
  const digits = fourth >= '0' && fourth <= '9' ? /\.\d{3}(\d*[1-9])/.exec(text)?.[1] : undefined;
  if (digits) finerDigits.set(date, { time: date.getTime(), digits });
  return date;
}

/** Returns the digits that follow a Date's milliseconds. A Date that has been changed has none. */
export function finerDigitsOf(date: Date): string {
  const kept = finerDigits.get(date);
  return kept?.time === date.getTime() ? kept.digits : '';
}

/** Formats a Date in UTC as all three engines read it, such as `2024-03-10 09:05:00.707316`. */
export function instantText(date: Date): string {
  return date.toISOString().replace('T', ' ').slice(0, -1) + finerDigitsOf(date);
}
