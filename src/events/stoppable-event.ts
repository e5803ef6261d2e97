/** An event that a listener can keep from the listeners after it. */
export abstract class StoppableEvent {
  #stopped = false;

  stopPropagation(): void {
    this.#stopped = true;
  }

  isPropagationStopped(): boolean {
    return this.#stopped;
  }
}

/** Any event with the method counts, since a class may need another parent. */
export function isStopped(event: unknown): boolean {
  const stoppable = event as Partial<StoppableEvent> | null | undefined;
  return typeof stoppable?.isPropagationStopped === 'function' && stoppable.isPropagationStopped();
}
