import { oneOf, type Overrides, type ConfigSchema } from '../config/index.js';
import { between, RULES } from './task-options.js';

export interface QueueSettings {
  /** Where tasks wait. `sync` stores nothing, and runs each task as it is pushed. */
  driver: 'database' | 'redis' | 'sync';
  /** The database driver's connection. The default connection if empty. */
  connection: string;
  /** The database driver's table, which the driver creates. */
  table: string;
  /** The default for tasks that set no `attempts` of their own. */
  attempts: number;
  /** The default milliseconds before a task's second attempt, doubled for each later one. */
  backoff: number;
  /** The default milliseconds that one attempt may take. */
  timeout: number;
  /** Milliseconds of silence after which a worker counts as dead, and its tasks go to others. */
  lease: number;
  /** Milliseconds between an idle worker's polls of the queue. */
  poll: number;
  /** Whether `phenomine serve` runs a worker. */
  workInServe: boolean;
}

export const queueConfig: ConfigSchema<QueueSettings> = {
  name: 'queue',
  defaults: (env) => ({
    driver: env('QUEUE_DRIVER', 'database'),
    connection: '',
    table: 'phenomine_tasks',
    attempts: 3,
    backoff: 5000,
    timeout: 60_000,
    lease: 30_000,
    poll: 1000,
    workInServe: true,
  }),
  rules: {
    driver: oneOf('database', 'redis', 'sync'),
    table: (name) => (/^[a-z_]\w{0,62}$/i.test(name) ? undefined : 'Use up to 63 letters, digits and _.'),
    attempts: RULES.attempts,
    backoff: RULES.backoff,
    timeout: RULES.timeout,
    lease: between(100, 86_400_000, 'Give milliseconds, from 100 to one day.'),
    poll: between(10, 3_600_000, 'Give milliseconds, from 10 to one hour.'),
  },
};

/** Types `config/queue.ts`. */
export function defineQueue(settings: Overrides<QueueSettings>): Overrides<QueueSettings> {
  return settings;
}
