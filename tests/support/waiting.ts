import { setTimeout } from 'node:timers/promises';

/** Asks every `pause` milliseconds until the condition holds, and fails after `patience`. */
export async function until(condition, patience = 45_000, pause = 10) {
  for (const deadline = Date.now() + patience; !(await condition()); await setTimeout(pause)) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
  }
}
