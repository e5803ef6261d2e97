import { inject, injectable, singleton } from 'phenomine';
import { container as everyApplication, injectAll, Lifecycle, scoped } from 'tsyringe';
import { bootWith } from '../../support/http.js';

@singleton()
class Clock {}

class FixedClock extends Clock {}

@injectable()
class Report {
  constructor(
    readonly clock: Clock,
    @inject('title') readonly title: string,
  ) {}
}

test('a binding made after first use counts from then on, at every depth', async () => {
  const { container } = await bootWith(() => {});
  container.instance('title', 'First');
  const first = container.make(Report);
  container.instance('title', '');
  expect(container.make(Report)).toEqual({ clock: first.clock, title: '' });
  expect(container.make(Report).clock).toBe(first.clock);

  container.bind(Clock, FixedClock);
  expect(container.make(Report).clock).toBeInstanceOf(FixedClock);
});

test("tsyringe's other kinds of injection still work", async () => {
  @scoped(Lifecycle.ResolutionScoped)
  class Unit {}
  @injectable()
  class Part {
    constructor(readonly unit: Unit) {}
  }
  @injectable()
  class Whole {
    constructor(
      readonly part: Part,
      readonly unit: Unit,
      @injectAll('plugin') readonly plugins: string[],
    ) {}
  }
  for (const useValue of ['a', 'b']) everyApplication.register('plugin', { useValue });
  const { container } = await bootWith(() => {});
  const [one, two] = [container.make(Whole), container.make(Whole)];
  expect([one.part.unit === one.unit, one.unit === two.unit, one.plugins]).toEqual([true, false, ['a', 'b']]);
});
