type Parse = (text: string) => unknown;

/**
 * Remembers the text that objects were parsed from. Parsing loses details, such as the order of keys or an array's lower
 * bound, so an object that has not been changed is written back as its text.
 */
export class SourceTexts {
  readonly #sources = new WeakMap<object, { readonly text: string; readonly parse: Parse }>();

  read(text: string, parse: Parse): unknown {
    const value = parse(text);
    if (typeof value === 'object' && value !== null) this.#sources.set(value, { text, parse });
    return value;
  }

  /** Returns the text that `value` was read from, unless `value` has been changed since. */
  textOf(value: unknown): string | undefined {
    const source = this.#sources.get(value as object);
    return source && JSON.stringify(source.parse(source.text)) === JSON.stringify(value) ? source.text : undefined;
  }
}
