// Draws scenarios. It keeps a rough model of the tables, only so that most steps succeed: the release decides which do.
import * as fc from 'fast-check';
import { CONVERSIONS, DEFAULTS, LONG_TEXT, NAMES, SIZES, TEXTS, valueAt } from './values.js';

const TYPES = [...Object.keys(DEFAULTS), 'string', 'string', 'text', 'enum', 'enum', 'enum'];
const NUMBERS = ['integer', 'bigInteger', 'foreignId', 'float', 'double', 'decimal'];
const DROP_METHODS = { index: 'dropIndex', unique: 'dropUnique', foreign: 'dropForeign', primary: 'dropPrimary' };

const namesOf = (columns) => columns.map(({ name }) => name);
const isIndexable = ({ type }) => !['text', 'json', 'binary'].includes(type);
const isUnique = ({ kind }) => kind === 'primary' || kind === 'unique';
const primaryOf = (table) => table.keys.find(({ kind }) => kind === 'primary');
const optional = (value) => (value === undefined ? [] : [value]);

class Scenario {
  steps = [];
  #tables = [];
  #usedNames = [];
  #draw;
  /** The columns and keys that the current call has dealt with. A call may not change one twice. */
  #touched = new Set();

  constructor(draw) {
    this.#draw = draw;
    for (let left = this.#pick([2, 2, 3]); left > 0; left--) this.#create();
    for (const table of this.#tables) this.#fill(table);
    for (let left = this.#pick([6, 7, 8]); left > 0; left--) {
      if (this.#chance(6)) this.#tryDoubtful();
      if (this.#chance(7)) this.#rename();
      this.#alter();
    }
    if (this.#chance(50)) this.steps.push([this.#pick(['drop', 'dropIfExists']), this.#pick(this.#tables).name]);
  }

  #pick(list) {
    return list.length > 0 ? list[this.#draw(fc.nat, list.length - 1)] : undefined;
  }

  #chance(percent) {
    return this.#draw(fc.nat, 99) < percent;
  }

  #several(list, count) {
    const first = count > 0 ? this.#pick(list) : undefined;
    const rest = list.filter((each) => each !== first);
    return first === undefined ? [] : [first, ...this.#several(rest, count - 1)];
  }

  /** Tables and keys share one set of names, as they do on PostgreSQL and SQLite. */
  #schemaName() {
    const name = this.#pick(NAMES.filter((each) => !this.#usedNames.includes(each)));
    this.#usedNames.push(name);
    return name;
  }

  #keyName() {
    return this.#chance(35) ? this.#schemaName() : undefined;
  }

  #columnName(table, usual) {
    const free = NAMES.filter((each) => !table.usedNames.includes(each));
    const name = usual && !table.usedNames.includes(usual) && this.#chance(60) ? usual : this.#pick(free);
    table.usedNames.push(name);
    return name;
  }

  #untouched(list) {
    return list.filter((each) => !this.#touched.has(each));
  }

  #foreignKeys() {
    return this.#tables.flatMap(({ keys }) => keys.filter(({ kind }) => kind === 'foreign'));
  }

  #isReferredTo(column) {
    return this.#foreignKeys().some(({ target }) => target.columns.includes(column));
  }

  #addKey(table, key) {
    table.keys.push(key);
    for (const each of [key, ...key.columns]) this.#touched.add(each);
    return key;
  }

  #addToModel(table, details) {
    const column = { distinct: !table.hasRows, ...details };
    table.columns.push(column);
    this.#touched.add(column);
    return column;
  }

  #comment() {
    return this.#chance(25) ? [['comment', this.#chance(8) ? LONG_TEXT : this.#pick(TEXTS)]] : [];
  }

  /** The calls that declare a column. If `needsValue`, existing rows must get a default or NULL. */
  #declare(column, needsValue) {
    const { name, type, nullable, values } = column;
    const calls = [[type, name, ...(values ? [values] : this.#pick(SIZES[type] ?? [[]]))]];
    if (nullable) calls.push(['nullable']);
    else if (this.#chance(5)) calls.push(['nullable', false]);
    if (column.unsigned) calls.push(['unsigned']);
    if (nullable && this.#chance(15)) calls.push(['default', null]);
    else if (['dateTime', 'timestamp'].includes(type) && this.#chance(35)) calls.push(['useCurrent']);
    else if ((needsValue && !nullable) || this.#chance(60)) {
      const fitting = (values ?? DEFAULTS[type]).filter((value) => !column.unsigned || !(value < 0));
      calls.push(['default', this.#pick(fitting)]);
    }
    return [...calls, ...this.#comment()];
  }

  #typeDetails(type) {
    return {
      type: type === 'foreignId' ? 'bigInteger' : type,
      values: type === 'enum' ? this.#several(TEXTS, this.#pick([2, 3, 4])) : undefined,
      unsigned: NUMBERS.includes(type) && this.#chance(25),
    };
  }

  // Each of the next methods returns statements of a blueprint, or none if the table offers no occasion.

  #addColumn(table) {
    const details = this.#typeDetails(this.#pick(TYPES));
    const column = this.#addToModel(table, { name: this.#columnName(table), nullable: this.#chance(40), ...details });
    const calls = this.#declare(column, table.hasRows);
    if (isIndexable(column) && this.#chance(25)) {
      const kind = this.#pick(column.distinct ? ['index', 'unique'] : ['index']);
      const { name } = this.#addKey(table, { kind, columns: [column], name: this.#keyName() });
      calls.push([kind, ...optional(name)]);
    }
    return [calls];
  }

  #addShorthand(table) {
    if (this.#chance(50)) {
      const name = this.#columnName(table, 'deleted_at');
      this.#addToModel(table, { name, type: 'timestamp', nullable: true });
      return [[name === 'deleted_at' ? ['softDeletes'] : ['softDeletes', name]]];
    }
    if (table.usedNames.includes('created_at')) return [];
    table.usedNames.push('created_at');
    for (const name of ['created_at', 'updated_at']) this.#addToModel(table, { name, type: 'timestamp' });
    return [[['timestamps']]];
  }

  #addKeyColumns(table) {
    if (primaryOf(table)) return [];
    const kinds = ['id', 'id', 'uuidPrimary', 'autoIncrement', ...(table.hasRows ? [] : ['primaryKey', 'primaryKey'])];
    const kind = this.#pick(kinds);
    const add = (type, details) => this.#addToModel(table, { name: this.#columnName(table, 'id'), type, ...details });
    if (kind === 'primaryKey') {
      const types = this.#several(['integer', 'bigInteger', 'string', 'uuid', 'date'], this.#pick([1, 2]));
      const { columns } = this.#addKey(table, { kind: 'primary', columns: types.map((type) => add(type)) });
      return columns.map((column) => [...this.#declare(column), ['primaryKey']]);
    }
    const type = { id: 'bigInteger', uuidPrimary: 'uuid' }[kind] ?? this.#pick(['integer', 'bigInteger']);
    const serial = type !== 'uuid';
    const column = add(type, { serial, unsigned: serial && this.#chance(20) });
    this.#addKey(table, { kind: 'primary', columns: [column] });
    const named = column.name === 'id' ? [kind] : [kind, column.name];
    const calls = kind === 'autoIncrement' ? [[type, column.name], [kind]] : [named];
    return [[...calls, ...(column.unsigned ? [['unsigned']] : []), ...this.#comment()]];
  }

  #addPrimary(table) {
    const usable = table.columns.filter((each) => isIndexable(each) && each.distinct && !each.nullable);
    const columns = this.#several(usable, this.#pick([1, 2]));
    if (primaryOf(table) || columns.length === 0) return [];
    this.#addKey(table, { kind: 'primary', columns });
    return [[['primary', this.#listOrName(columns)]]];
  }

  #listOrName(columns) {
    return columns.length === 1 && this.#chance(60) ? columns[0].name : namesOf(columns);
  }

  #addIndex(table) {
    const columns = this.#several(table.columns.filter(isIndexable), this.#pick([1, 2, 2]));
    if (columns.length === 0 || table.keys.some((key) => key.columns.every((each) => columns.includes(each))))
      return [];
    const kind = this.#pick(columns.some(({ distinct }) => distinct) ? ['index', 'unique'] : ['index']);
    const { name } = this.#addKey(table, { kind, columns, name: this.#keyName() });
    return [[[kind, this.#listOrName(columns), ...optional(name)]]];
  }

  #addForeign(table) {
    const parent = this.#pick(this.#tables);
    const canBeTarget = (key) => isUnique(key) && key.columns.every(({ type }) => type !== 'enum');
    const target = this.#pick(parent.keys.filter(canBeTarget));
    if (!target) return [];
    const nullable = Boolean(table.hasRows) || this.#chance(60);
    const columns = target.columns.map(({ type, unsigned }) =>
      this.#addToModel(table, { name: this.#columnName(table), type, unsigned, nullable }),
    );
    const declarations = columns.map(({ type, name, unsigned }) => [
      [type === 'bigInteger' ? 'foreignId' : type, name],
      ...(unsigned ? [['unsigned']] : []),
      ...(nullable ? [['nullable']] : []),
    ]);
    const actions = ['onDelete', 'onUpdate']
      .filter(() => this.#chance(60))
      .map((event) => [event, this.#pick(['cascade', 'restrict', 'no action', ...(nullable ? ['set null'] : [])])]);
    const key = this.#addKey(table, { kind: 'foreign', columns, parent, target });
    for (const column of target.columns) this.#touched.add(column);
    const isId = namesOf(target.columns).join() === 'id';
    if (columns.length === 1 && this.#chance(50)) {
      const isIndexed = this.#chance(40);
      if (isIndexed) this.#addKey(table, { kind: 'index', columns });
      const constrained = ['constrained', parent.name, ...(isId ? [] : namesOf(target.columns))];
      return [[...declarations[0], ...(isIndexed ? [['index']] : []), constrained, ...actions]];
    }
    key.name = this.#keyName();
    const references = isId ? [] : [['references', this.#listOrName(target.columns)]];
    const foreign = ['foreign', this.#listOrName(columns), ...optional(key.name)];
    return [...declarations, [foreign, ...references, ['on', parent.name], ...actions]];
  }

  #dropKey(table) {
    const isFree = (key) =>
      key.columns.every((column) => !column.serial && !this.#touched.has(column)) &&
      !this.#foreignKeys().some(({ target }) => target === key);
    const key = this.#pick(this.#untouched(table.keys).filter(isFree));
    if (!key) return [];
    table.keys = table.keys.filter((each) => each !== key);
    const which = key.name !== undefined && this.#chance(70) ? key.name : namesOf(key.columns);
    return [[key.kind === 'primary' ? ['dropPrimary'] : [DROP_METHODS[key.kind], which]]];
  }

  #dropColumns(table) {
    const isFree = (column) =>
      !this.#isReferredTo(column) &&
      table.keys.every(({ columns }) => columns.length === 1 || !columns.includes(column));
    const untouched = this.#untouched(table.columns);
    const dropped = this.#several(untouched.filter(isFree), Math.min(this.#pick([1, 1, 2]), untouched.length - 2));
    if (dropped.length === 0) return [];
    table.columns = table.columns.filter((column) => !dropped.includes(column));
    table.keys = table.keys.filter(({ columns }) => !dropped.includes(columns[0]));
    return [[this.#chance(70) ? ['dropColumn', ...namesOf(dropped)] : ['dropColumn', namesOf(dropped)]]];
  }

  #renameColumn(table) {
    const column = this.#pick(this.#untouched(table.columns));
    if (!column) return [];
    const from = column.name;
    column.name = this.#columnName(table);
    this.#touched.add(column);
    return [[['renameColumn', from, column.name]], ...(this.#chance(25) ? this.#change(table, column) : [])];
  }

  #change(table, column = this.#pick(this.#untouched(table.columns))) {
    if (!column) return [];
    this.#touched.add(column);
    const keys = table.keys.filter(({ columns }) => columns.includes(column));
    // The model does not know sizes, which must stay as they are in a foreign key.
    const isLinked = this.#isReferredTo(column) || keys.some(({ kind }) => kind === 'foreign');
    if (isLinked && column.type in SIZES) return [];
    if (column.serial) {
      const unsigned = column.unsigned ? [['unsigned']] : [];
      if (!isLinked) column.type = this.#pick(['integer', 'bigInteger']);
      return [[[column.type, column.name], ['autoIncrement'], ...unsigned, ...this.#comment(), ['change']]];
    }
    if (!isLinked) {
      // After a conversion or a default, the rows no longer hold the values that other types are known to take.
      const convertible = (column.distinct && !column.isChanged && CONVERSIONS[column.type]) || [column.type];
      const types = (table.hasRows ? convertible : TYPES).filter((type) => keys.length === 0 || isIndexable({ type }));
      const details = this.#typeDetails(this.#pick(types));
      if (table.hasRows && details.values) details.values = [...new Set([...column.values, ...details.values])];
      if (table.hasRows && !column.distinct) details.unsigned &&= column.unsigned;
      const mayBeRequired = !table.hasRows || column.distinct || !column.nullable;
      const nullable = !keys.includes(primaryOf(table)) && (!mayBeRequired || this.#chance(50));
      Object.assign(column, details, { nullable, isChanged: true });
    }
    const repeated = keys.filter(({ kind, columns }) => ['index', 'unique'].includes(kind) && columns.length === 1);
    const modifiers = repeated.filter(() => this.#chance(40)).map(({ kind }) => [kind]);
    return [[...this.#declare(column), ...modifiers, ['change']]];
  }

  #create() {
    const table = { name: this.#schemaName(), columns: [], keys: [], usedNames: [] };
    this.#tables.push(table);
    const statements = this.#chance(70) ? this.#addKeyColumns(table) : [];
    for (let left = this.#pick([2, 3, 4]); left > 0; left--) statements.push(...this.#addColumn(table));
    if (this.#chance(20)) statements.push(...this.#addShorthand(table));
    if (this.#chance(50)) statements.push(...this.#addPrimary(table));
    if (this.#chance(40)) statements.push(...this.#addIndex(table));
    if (this.#chance(55)) statements.push(...this.#addForeign(table));
    this.steps.push(['create', table.name, statements]);
  }

  #fill(table) {
    const hasParents = table.keys.every(({ parent }) => !parent || parent === table || parent.hasRows);
    if (!hasParents || this.#chance(35)) return;
    table.hasRows = true;
    const rows = [1, 2].map((row) => table.columns.map((column) => valueAt(column, row)));
    this.steps.push(['insert', table.name, namesOf(table.columns), rows]);
  }

  #alter() {
    const table = this.#pick(this.#tables);
    const edits = [
      [() => this.#addColumn(table), () => this.#addColumn(table), () => this.#addShorthand(table)],
      [() => this.#change(table), () => this.#change(table), () => this.#change(table)],
      [() => this.#dropKey(table), () => this.#dropKey(table), () => this.#dropKey(table)],
      [() => this.#renameColumn(table), () => this.#renameColumn(table), () => this.#dropColumns(table)],
      [() => this.#addKeyColumns(table), () => this.#addPrimary(table), () => this.#addPrimary(table)],
      [() => this.#addIndex(table), () => this.#addIndex(table), () => this.#addForeign(table)],
    ].flat();
    this.#touched.clear();
    const statements = this.#several(edits, this.#pick([1, 2, 3, 4])).flatMap((edit) => edit());
    if (statements.length > 0) this.steps.push(['table', table.name, statements]);
  }

  #rename() {
    const table = this.#pick(this.#tables);
    const from = table.name;
    table.name = this.#schemaName();
    this.steps.push(['rename', from, table.name]);
  }

  /** A step that some engines or all should refuse. The model ignores it. */
  #tryDoubtful() {
    const table = this.#pick(this.#tables);
    const { name } = this.#pick(table.columns);
    const extra = `extra_${this.steps.length}`;
    const statements = this.#pick([
      [[['integer', extra]]],
      [[['string', name]]],
      [[['text', extra], ['nullable'], ['index']]],
      [[['string', extra], ['nullable'], ['comment', 'a😀']]],
      [[['string', extra], ['default', 'same'], ['unique']]],
      [[['decimal', extra, 30, 20], ['nullable']]],
      [[['integer', extra], ['nullable']], [['dropIndex', 'missing']]],
      [
        [
          ['foreignId', extra],
          ['default', 99],
          ['constrained', table.name],
        ],
      ],
      [[['renameColumn', name, 'a as b']]],
    ]);
    this.steps.push(['table', table.name, statements]);
  }
}

/** Uses every name, text and default, some of which a few random scenarios would miss. */
function sweep() {
  const textAt = (at) => TEXTS[at % TEXTS.length];
  const strings = NAMES.map((name, at) => [
    ['string', name, 40],
    ['default', textAt(at)],
    ['comment', textAt(at)],
  ]);
  const texts = NAMES.map((name, at) => [['text', name], ['default', textAt(at + 1)], ['change']]);
  const others = Object.entries(DEFAULTS).flatMap(([type, defaults]) =>
    defaults
      .filter((value) => !TEXTS.includes(value))
      .map((value, at) => [
        [type, `${type}_${at}`],
        ['default', value],
      ]),
  );
  return [
    ['create', 'texts', strings],
    ['table', 'texts', texts],
    [
      'create',
      'others',
      [
        [
          ['enum', 'listed', TEXTS],
          ['comment', LONG_TEXT],
        ],
      ],
    ],
    ['table', 'others', others],
  ];
}

/** Gives `count` random scenarios and then the sweep. Each is a list of steps. */
export async function generateScenarios(seed, count) {
  const draws = await fc.sample(fc.gen(), { seed, numRuns: count, unbiased: true });
  return [...draws.map((draw) => new Scenario(draw).steps), sweep()];
}
