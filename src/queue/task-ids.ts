import { randomUUID } from 'node:crypto';

const PER_MILLISECOND = 0x1000;

/** Returns a generator of version 7 UUIDs that sort in order of creation, even within a millisecond. */
export function taskIds(): () => string {
  let time = 0;
  let count = 0;
  return () => {
    const now = Date.now();
    count++;
    if (now > time || count === PER_MILLISECOND) {
      time = Math.max(now, time + 1);
      count = 0;
    }
    const hex = time.toString(16).padStart(12, '0');
    return `${hex.slice(0, 8)}-${hex.slice(8)}-7${count.toString(16).padStart(3, '0')}${randomUUID().slice(18)}`;
  };
}
