/** An event whose listener can call `stopPropagation()` to skip the remaining listeners. */
export abstract class StoppableEvent {
  #stopped = false;

  stopPropagation(): void {
    this.#stopped = true;
  }

  isPropagationStopped(): boolean {
    return this.#stopped;
  }
}

/** Accepts any event with the method, since an event class may have to extend something other than `StoppableEvent`. */
export function isStopped(event: unknown): boolean {
  const stoppable = event as Partial<StoppableEvent> | null | undefined;
  return typeof stoppable?.isPropagationStopped === 'function' && stoppable.isPropagationStopped();
}
