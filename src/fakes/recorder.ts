import { isProduction } from '../config/index.js';
import type { Container } from '../container/index.js';
import { pascalCase, PhenomineError } from '../support/index.js';
import { numberedList, assertionError } from './expectations.js';
import { PerTest } from './per-test.js';

export type Match<Item> = (item: Item) => boolean;

/** Describes the items that a fake records: events, pushed tasks or mails. */
export interface ItemKind<Item> {
  /** The facade's name, such as `Mail`. It is used in messages, as are `noun` and `verb`. */
  readonly facade: string;
  readonly noun: string;
  readonly verb: string;
  /** Validates a key that a test passed, such as a class, and returns a matcher for the items of that key. */
  select(key: unknown, caller: string): { readonly label: string; readonly matches: Match<Item> };
  /** Returns the arguments for a test's condition. */
  argumentsOf(item: Item): unknown[];
  describe(item: Item): string;
  /** Routes the application's items through a recording, and returns the function that stops doing so. */
  readonly attach: (container: Container, recording: Recording<Item>) => () => void;
}

interface Entry<Item> {
  readonly item: Item;
  readonly faked: boolean;
}

/** The items of one kind that a test has recorded, and the rules for which items are faked. */
export class Recording<Item> {
  readonly entries: Entry<Item>[] = [];
  #mode: Match<Item> = () => false;
  #rules: { readonly matches: Match<Item>; readonly fakes: Match<Item> }[] = [];

  constructor(private readonly kind: ItemKind<Item>) {}

  /** Sets the default for all items, and discards earlier rules. */
  setMode(fakes: Match<Item>): void {
    this.#mode = fakes;
    this.#rules = [];
  }

  /** Overrides the mode for the items that match. */
  addRule(matches: Match<Item>, fakes: Match<Item>): void {
    this.#rules.push({ matches, fakes });
  }

  /** Decides whether to fake an item. Call it once per item, because a rule such as `fakeOnce` counts the calls. */
  fakes(item: Item): boolean {
    const rules = this.#rules.filter(({ matches }) => matches(item));
    return rules.length > 0 ? rules.some(({ fakes }) => fakes(item)) : this.#mode(item);
  }

  add(item: Item, faked: boolean): void {
    this.entries.push({ item, faked });
  }

  expectNothing(): void {
    const { noun, verb } = this.kind;
    if (this.entries.length > 0) throw assertionError(`Expected no ${noun} to be ${verb}.`, [this.report()]);
  }

  /** Lists all recorded items, for a failure message. */
  report(important: readonly Entry<Item>[] = []): string {
    const { entries, kind } = this;
    const lines = entries.map(({ item, faked }) => `${kind.describe(item)}${faked ? ' (faked)' : ''}`);
    const positions = important.map((entry) => entries.indexOf(entry));
    return numberedList(`${pascalCase(kind.verb)} in this test`, lines, positions);
  }
}

/** Holds each application's recording of one kind of item. */
export class Recorder<Item> extends PerTest<Recording<Item>> {
  constructor(readonly kind: ItemKind<Item>) {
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
