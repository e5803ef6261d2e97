import { compareText } from '../../support/index.js';

/** What templates read from one value: a view's data, a member of it, or the items of a list in it. */
export class DataShape {
  isRequired = false;
  readonly #members = new Map<string, DataShape>();
  #item: DataShape | undefined;

  constructor(readonly owner?: DataShape) {}

  member(key: string): DataShape {
    return this.#members.getOrInsertComputed(key, () => new DataShape(this));
  }

  get item(): DataShape {
    this.#item ??= new DataShape(this);
    return this.#item;
  }

  /** Whether this is the other value, or a part of it. */
  isWithin(other: DataShape): boolean {
    return this === other || (this.owner?.isWithin(other) ?? false);
  }

  /** Returns a TypeScript type. Any value may be null, since a template prints nothing for a member of null. */
  toType(): string {
    const members = [...this.#members]
      .sort(([a], [b]) => compareText(a, b))
      .map(([key, shape]) => ({ key, isRequired: shape.isRequired, type: shape.toType() }))
      .filter(({ isRequired, type }) => isRequired || type !== 'unknown' || !this.owner)
      .map(({ key, isRequired, type }) => `${propertyName(key)}${isRequired ? '' : '?'}: ${type}`);
    const object = members.length > 0 ? `{ ${members.join('; ')} }` : undefined;
    if (!this.owner) return object ?? '{}';
    // Any iterable is accepted (see view-types.ts). An array makes tsc's message shorter by four lines.
    const item = this.#item?.toType() ?? 'unknown';
    const parts = [object, item !== 'unknown' && `ReadonlyArray<${item}>`].filter(Boolean);
    return parts.length > 0 ? `${parts.join(' & ')} | null | undefined` : 'unknown';
  }
}

function propertyName(key: string): string {
  return /^[a-z_$][\w$]*$/i.test(key) ? key : JSON.stringify(key);
}
