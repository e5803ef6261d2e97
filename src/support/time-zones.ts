const DAY = 86_400_000;
const OFFSET = /GMT(?:([+\-−])(\d\d):(\d\d)(?::(\d\d))?)?$/;

// Making a format takes far longer than using one. The zones come from settings, so they are few.
const formats = new Map<string, Intl.DateTimeFormat>();

/** How many milliseconds a zone's clocks are ahead of UTC at an instant. */
function offsetAt(instant: number, timeZone: string): number {
  if (!formats.has(timeZone))
    formats.set(timeZone, new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }));
  const [, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(formats.get(timeZone)!.format(instant))!;
  return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/**
 * Converts a wall-clock time in a zone, given as if it were UTC, to an instant. For a time that occurs twice, returns
 * the first. Returns `undefined` for a time that the clocks skip.
 */
export function localInstant(clockTime: number, timeZone: string): number | undefined {
  if (timeZone === 'UTC') return clockTime;
  return [clockTime - DAY, clockTime + DAY]
    .map((near) => clockTime - offsetAt(near, timeZone))
    .find((instant) => instant + offsetAt(instant, timeZone) === clockTime);
}
