// pg parses only some types of array, and not with the parsers of their items. So a handle reads every type but the
// built-in scalars as text, and asks the server once what each such type is.
import type Pg from 'pg';
import type { Row } from '../contract/driver.js';
import { SourceTexts } from '../source-texts.js';
import { baseTypeSql } from './column-types.js';

type Parse = (text: string) => unknown;
/** pg's own types declare this as a function. */
type ArrayParser = { create(text: string, parseItem: Parse): { parse(): unknown[] } };

const ITEM_TYPE = `select item.oid, item.typname like 'json%' as is_json
from pg_type list cross join lateral (${baseTypeSql('list.typelem', '-1')}) item
where list.oid = $1 and list.typinput = 'array_in'::regproc and list.typdelim = ','`;

export const arrayTexts = new SourceTexts();

/** Decodes the arrays in one handle's results. */
export class ArrayDecoder {
  readonly #scalars: ReadonlySet<number>;
  readonly #parsers = new Map<number, Parse>();
  /** The parsers to give to the handle. */
  readonly types: Pg.CustomTypesConfig;

  constructor(
    private readonly pg: typeof Pg,
    private readonly parsers: Pg.CustomTypesConfig,
  ) {
    this.#scalars = new Set(Object.values(pg.types.builtins));
    this.types = { getTypeParser: (type: number) => (this.#scalars.has(type) ? parsers.getTypeParser(type) : String) };
  }

  isNeededFor(fields: readonly Pg.FieldDef[]): boolean {
    return fields.some(({ dataTypeID }) => !this.#scalars.has(dataTypeID));
  }

  async decode(handle: Pg.Client, rows: Row[], fields: readonly Pg.FieldDef[]): Promise<void> {
    // If two columns share a name, a row holds the last.
    for (const [name, type] of new Map(fields.map((field) => [field.name, field.dataTypeID]))) {
      if (this.#scalars.has(type)) continue;
      const parse = this.#parsers.get(type) ?? (await this.#parserOf(handle, type));
      this.#parsers.set(type, parse);
      for (const row of rows) if (row[name] !== null) row[name] = parse(row[name] as string);
    }
  }

  async #parserOf(handle: Pg.Client, type: number): Promise<Parse> {
    const [item] = (await handle.query<{ oid: number; is_json: boolean }>(ITEM_TYPE, [type])).rows;
    if (!item) return this.parsers.getTypeParser(type) as Parse;
    const parseItem = this.parsers.getTypeParser(item.oid) as Parse;
    const parse: Parse = (text) =>
      (this.pg.types.arrayParser as unknown as ArrayParser).create(text, parseItem).parse();
    // A JavaScript array does not show a lower bound, nor where JSON items begin.
    return (text) => (item.is_json || text.startsWith('[') ? arrayTexts.read(text, parse) : parse(text));
  }
}
