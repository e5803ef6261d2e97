import { randomUUID } from 'node:crypto';

const PER_MILLISECOND = 0x1000;

/** Makes UUIDs of version 7 that sort in the order of their making, even within a millisecond. */
export function taskIds(): () => string {
  let time = 0;
  let count = 0;
  return () => {
    const now = Date.now();
    if (now > time || ++count === PER_MILLISECOND) [time, count] = [Math.max(now, time + 1), 0];
    const hex = time.toString(16).padStart(12, '0');
    return `${hex.slice(0, 8)}-${hex.slice(8)}-7${count.toString(16).padStart(3, '0')}${randomUUID().slice(18)}`;
  };
}
