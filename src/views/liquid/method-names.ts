const STRING = /"[^"]*"|'[^']*'/g;
const AFTER_DOT = /\.[\p{L}\p{N}_]+/gu;
const IN_BRACKETS = /\[\s*["'][^\]]*/g;
const FOR_FILTER = /\|\s*(?:map|sort|sum|where|reject|group_by|has|find)\w*\s*:[^|\n]*/g;

/**
 * An allowlist of the method names that templates spell out. Liquid calls any method that it reads, so without this the
 * key in `users | sort: key`, which may come from a request, could name `delete`.
 */
export class MethodNames {
  readonly #allowed = new Set<string>();

  /** Adds the names found in the text of one tag. */
  addFrom(code: string): void {
    const places = [code.replace(STRING, '').match(AFTER_DOT), code.match(IN_BRACKETS), code.match(FOR_FILTER)];
    for (const [name] of places.join(' ').matchAll(/[\p{L}\p{N}_$]+/gu)) this.#allowed.add(name);
  }

  forbids(owner: object, key: string): boolean {
    if (this.#allowed.has(key)) return false;
    for (let each: unknown = owner; each !== null; each = Object.getPrototypeOf(each)) {
      const member = Object.getOwnPropertyDescriptor(each, key);
      if (member) return typeof member.value === 'function';
    }
    return false;
  }
}
