import { textOfResult, type CapturedText } from '../captured-text.js';
import { charactersOf } from '../characters.js';
import { escapeForHtml } from '../html-text.js';
import type { Output } from '../template-engine.js';
import type { Callable, Nunjucks, SafeString } from './library.js';

/**
 * The output of a `set` or `filter` block, or a value derived from markup. nunjucks uses a plain string there, and
 * escapes it twice. This is not a `SafeString`, so code that does not know the class escapes it as text.
 */
export class Captured implements CapturedText {
  constructor(
    readonly html: string,
    readonly source: string,
  ) {}

  toString(): string {
    return this.source;
  }

  toJSON(): string {
    return this.source;
  }

  /** Iterates over the characters. An entity counts as one character. */
  *[Symbol.iterator](): Iterator<Captured | string> {
    for (const [at, part] of this.html.split(/(&#?\w+;)/).entries())
      yield* at % 2 ? [new Captured(part, part)] : charactersOf(part);
  }
}

export type Marked = Captured | SafeString;

const sourceOf = (markup: Marked): unknown => (markup instanceof Captured ? markup.source : markup);

/** Tracks markup, meaning HTML that is already escaped, through a template's lists, dictionaries and calls. */
export class MarkupTracker {
  /** False for plain-text output, where nothing is escaped and so nothing needs tracking. */
  readonly isHtml: boolean;
  readonly escape: (text: string) => string;
  readonly #SafeString: Nunjucks['runtime']['SafeString'];
  /** The lists and dictionaries that the template built with markup in them. View data is never searched for markup. */
  readonly #collectionsWithMarkup = new WeakSet<object>();

  constructor({ runtime }: Nunjucks, output: Output) {
    this.#SafeString = runtime.SafeString;
    this.isHtml = output === 'html';
    this.escape = this.isHtml ? escapeForHtml : (text) => text;
  }

  readonly isSafe = (value: unknown): value is SafeString => value instanceof this.#SafeString;

  readonly isMarkup = (value: unknown): value is Marked => value instanceof Captured || this.isSafe(value);

  readonly hasMarkup = (value: unknown): boolean =>
    typeof value === 'object' && value !== null && (this.isMarkup(value) || this.#collectionsWithMarkup.has(value));

  /** Returns the HTML for any value. */
  readonly html = (value: unknown): string =>
    // oxlint-disable-next-line typescript/no-base-to-string -- a template may print anything
    value instanceof Captured ? value.html : this.isSafe(value) ? value.val : this.escape(String(value ?? ''));

  /** Wraps captured output, or returns a plain string if that would print the same. */
  readonly capture = (html: string, source = html): Captured | string =>
    !this.isHtml || this.escape(source) === html ? source : new Captured(html, source);

  /** Records whether a list or a dictionary that the template has built or extended holds markup. */
  readonly collection = <T extends object>(collection: T): T => {
    if (Object.values(collection).some(this.hasMarkup)) this.#collectionsWithMarkup.add(collection);
    return collection;
  };

  /** Unwraps captured output, for a comparison or for code outside the template. */
  readonly plain = (value: unknown): unknown => (typeof value === 'object' ? this.map(value, sourceOf) : value);

  textOf(markup: Marked): CapturedText {
    return { html: this.html(markup), source: String(markup) };
  }

  /** Replaces the markup in a value. A copied object keeps the hidden marker of keyword arguments. */
  map(value: unknown, replace: (markup: Marked) => unknown): unknown {
    if (!this.hasMarkup(value)) return value;
    if (this.isMarkup(value)) return replace(value);
    if (Array.isArray(value)) return value.map((item) => this.map(item, replace));
    const members = Object.entries(value as object).map(([key, member]) => [key, this.map(member, replace)]);
    return Object.assign(
      Object.create(Object.prototype, Object.getOwnPropertyDescriptors(value)),
      Object.fromEntries(members),
    );
  }

  /** Calls the application's code. Its result counts as text, but parts that were escaped are not escaped again. */
  call(callee: Callable, context: unknown, args: unknown[]): unknown {
    if (!args.some(this.hasMarkup)) return callee.apply(context, args);
    const result = callee.apply(context, args.map(this.plain));
    const given: CapturedText[] = [];
    for (const arg of args) this.map(arg, (markup) => given.push(this.textOf(markup)));
    const printable = (text: string): unknown =>
      this.capture(this.escape(textOfResult(text, given, this.isMarkup(args[0]))), text);
    if (typeof result === 'string') return printable(result);
    const isTexts = Array.isArray(result) && result.every((item) => typeof item === 'string');
    return isTexts ? this.collection(result.map(printable)) : result;
  }
}
