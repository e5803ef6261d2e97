import type { Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { formatOrigin } from '../support/index.js';
import type { EventEnvelope } from './envelope.js';
import { keyLabel } from './keys.js';
import type { Listener } from './listener.js';

/** What one listener has cost so far. */
export interface ListenerTelemetry {
  readonly listener: string;
  /** The class, marker, name or pattern that it listens to. */
  readonly event: string;
  readonly origin: string | undefined;
  calls: number;
  failures: number;
  totalMs: number;
  slowestMs: number;
  /** How much the heap grew during its calls. A call in which the heap shrank counts as 0. */
  heapBytes: number;
}

export class Telemetry {
  // Keyed by text and not by listener, so that a closure which is added again for each request stays one row.
  readonly #rows = new Map<string, ListenerTelemetry>();

  constructor(private readonly container: Container) {}

  /** The rows, with the largest total time first. */
  get rows(): ListenerTelemetry[] {
    return [...this.#rows.values()].map((row) => ({ ...row })).sort((a, b) => b.totalMs - a.totalMs);
  }

  async measure(listener: Listener, envelope: EventEnvelope, call: () => unknown): Promise<void> {
    const heapBefore = process.memoryUsage().heapUsed;
    const started = performance.now();
    let failed = true;
    try {
      await call();
      failed = false;
    } finally {
      const ms = performance.now() - started;
      const heapBytes = Math.max(0, process.memoryUsage().heapUsed - heapBefore);
      const row = this.#rowOf(listener);
      row.calls++;
      row.failures += Number(failed);
      row.totalMs += ms;
      row.slowestMs = Math.max(row.slowestMs, ms);
      row.heapBytes += heapBytes;
      const fields = { event: envelope.name, listener: listener.label, ms, heapBytes, failed };
      loggerOf(this.container).debug(fields, 'Listener ran');
    }
  }

  #rowOf({ label, key, origin }: Listener): ListenerTelemetry {
    const place = origin();
    const names = { listener: label, event: keyLabel(key), origin: place && formatOrigin(place) };
    const id = JSON.stringify(names);
    if (!this.#rows.has(id))
      this.#rows.set(id, { ...names, calls: 0, failures: 0, totalMs: 0, slowestMs: 0, heapBytes: 0 });
    return this.#rows.get(id)!;
  }
}
