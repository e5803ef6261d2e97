import { options } from './options.js';

/** Measures each subject in turn, round after round, the first being a warm-up. Gives a map of labels to samples. */
export async function interleave(subjects, measure) {
  const samples = new Map(subjects.map(({ label }) => [label, []]));
  for (let round = 0; round <= options.rounds; round++) {
    console.error(round === 0 ? 'Warming up' : `Round ${round} of ${options.rounds}`);
    // Each round starts one further on, so that none is always first.
    for (const n of subjects.keys()) {
      const subject = subjects[(n + round) % subjects.length];
      const sample = await measure(subject, round === 0);
      if (round > 0) samples.get(subject.label).push(sample);
    }
  }
  return samples;
}
