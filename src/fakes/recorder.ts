import { isProduction } from '../config/index.js';
import type { Container } from '../container/index.js';
import { pascalCase, PhenomineError } from '../support/index.js';
import { listed, unmet } from './expectations.js';
import { PerTest } from './per-test.js';

export type Match<Item> = (item: Item) => boolean;

/** What a fake stands in for: events, pushes or mails. */
export interface Kind<Item> {
  /** The facade's name. */
  readonly facade: string;
  readonly noun: string;
  readonly verb: string;
  /** Checks what a test has named, such as a class, and tells its items from the others. */
  select(key: unknown, caller: string): { readonly label: string; readonly matches: Match<Item> };
  /** What a test's function is called with. */
  argumentsOf(item: Item): unknown[];
  describe(item: Item): string;
  /** Has the application's items pass through a recording, and gives the function that ends that. */
  readonly attach: (container: Container, recording: Recording<Item>) => () => void;
}

interface Entry<Item> {
  readonly item: Item;
  readonly faked: boolean;
}

/** What one test has seen of one kind, and which of it goes no further. */
export class Recording<Item> {
  readonly entries: Entry<Item>[] = [];
  #general: Match<Item> = () => false;
  #rules: { readonly matches: Match<Item>; readonly fakes: Match<Item> }[] = [];

  constructor(private readonly kind: Kind<Item>) {}

  /** Replaces all that was set before. */
  setMode(fakes: Match<Item>): void {
    this.#general = fakes;
    this.#rules = [];
  }

  /** Takes some items out of the mode's hands. */
  addRule(matches: Match<Item>, fakes: Match<Item>): void {
    this.#rules.push({ matches, fakes });
  }

  /** Ask once for each item: a rule may count. */
  fakes(item: Item): boolean {
    const rules = this.#rules.filter(({ matches }) => matches(item));
    return rules.length > 0 ? rules.some(({ fakes }) => fakes(item)) : this.#general(item);
  }

  add(item: Item, faked: boolean): void {
    this.entries.push({ item, faked });
  }

  expectNothing(): void {
    const { noun, verb } = this.kind;
    if (this.entries.length > 0) throw unmet(`Expected no ${noun} to be ${verb}.`, [this.report()]);
  }

  /** All that has happened, for a failure. */
  report(important: readonly Entry<Item>[] = []): string {
    const { entries, kind } = this;
    const lines = entries.map(({ item, faked }) => `${kind.describe(item)}${faked ? ' (faked)' : ''}`);
    const positions = important.map((entry) => entries.indexOf(entry));
    return listed(`${pascalCase(kind.verb)} in this test`, lines, positions);
  }
}

/** Holds each application's recording of one kind of item. */
export class Recorder<Item> extends PerTest<Recording<Item>> {
  constructor(readonly kind: Kind<Item>) {
    super(() => new Recording(kind), kind.attach);
  }

  /** Returns the test's recording. Throws if there is none, since every negative expectation would then pass. */
  require(container: Container): Recording<Item> {
    const recording = this.slotOf(container).fake;
    if (recording) return recording;
    const { facade, noun } = this.kind;
    throw new PhenomineError('E_NOT_RECORDING', `No ${noun} is being recorded, so nothing can be expected of one.`, {
      remedy: isProduction(container)
        ? 'Fakes do nothing in production. Run the tests with APP_ENV=testing.'
        : `Call ${facade}.fake() or ${facade}.log() first, in the test or in beforeEach: each test starts without them.`,
    });
  }
}
