interface Waiting<Item> {
  readonly item: Item;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Gives a function that sends an item. Those that come while a batch is under way go together in the next ones. A failure
 * is that of all who wait, so that nobody waits out one time-out after another.
 */
export function inBatches<Item>(size: number, send: (items: Item[]) => Promise<void>): (item: Item) => Promise<void> {
  const waiting: Waiting<Item>[] = [];
  const flush = async (): Promise<void> => {
    try {
      while (waiting.length > 0) {
        const batch = waiting.slice(0, size);
        await send(batch.map(({ item }) => item));
        for (const { resolve } of waiting.splice(0, batch.length)) resolve();
      }
    } catch (error) {
      for (const { reject } of waiting.splice(0)) reject(error);
    }
  };
  return (item) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ item, resolve, reject }) === 1) void flush();
    });
}
