import { classOrigin, compareText, type Class } from '../support/index.js';
import type { Field, FieldType, Plan, Rule } from '../validation/index.js';
import { asJson, readDefaults } from './field-defaults.js';
import { intersect, objectType, orNull, type Schema } from './json-schema.js';
import { ruleKeywords } from './rule-keywords.js';
import { reserveName, classFile, schemaName } from './unique-names.js';

/** Schemas differ by direction: input may omit fields with defaults, and accepts more forms of dates and bigints. */
export type Direction = 'input' | 'output';

interface Component {
  readonly target: Class;
  readonly direction: Direction;
  /** Every use shares this object, so that `assignNames()` can set the name once all components are known. */
  readonly reference: { $ref: string };
  schema: Schema;
}

export const SCHEMA_REF_PREFIX = '#/components/schemas/';

const DATE_TIME = { type: 'string', format: 'date-time' };

const SCALARS = {
  string: { type: 'string' },
  number: { type: 'number' },
  boolean: { type: 'boolean' },
  file: { type: 'string', format: 'binary' },
  unknown: {},
};

const BY_DIRECTION = {
  input: {
    date: { anyOf: [DATE_TIME, { type: 'string', format: 'date' }] },
    bigint: { type: ['integer', 'string'], pattern: '^[+-]?[0-9]{1,100}$' },
  },
  output: { date: DATE_TIME, bigint: { type: 'string', pattern: '^-?[0-9]+$' } },
};

/** Converts validation plans to JSON Schema, and collects a component for each class and direction. */
export class ClassSchemas {
  readonly #components: Component[] = [];

  constructor(private readonly maxItems: number) {}

  referenceTo(plan: Plan, direction: Direction): Schema {
    const { target } = plan;
    const existing = this.#components.find((each) => each.target === target && each.direction === direction);
    if (existing) return existing.reference;
    const component = { target, direction, reference: { $ref: String(this.#components.length) }, schema: {} };
    // The component is registered before its schema is built, because the class may refer to itself.
    this.#components.push(component);
    component.schema = this.objectSchema(plan, direction);
    return component.reference;
  }

  objectSchema(plan: Plan, direction: Direction): Schema {
    const defaults = readDefaults(plan);
    const properties = plan.fields.map((field): [string, Schema] => {
      const schema = this.#fieldSchema(field, direction);
      const value = direction === 'input' ? defaults.get(field.name) : undefined;
      if (value === undefined) return [field.name, schema];
      return [field.name, { ...('$ref' in schema ? { allOf: [schema] } : schema), default: value }];
    });
    const required = plan.fields
      .filter(({ name, optional, conditions }) =>
        defaults.has(name) ? direction === 'output' : !optional && conditions.length === 0,
      )
      .map(({ name }) => name);
    const confirmed = direction === 'input' ? plan.fields.filter(isConfirmed) : [];
    for (const field of confirmed) {
      const confirmationNames = [`${field.name}_confirmation`, `${field.name}Confirmation`];
      if (plan.fields.some(({ name }) => confirmationNames.includes(name))) continue;
      properties.push([confirmationNames[0]!, this.#fieldSchema(field, direction)]);
      if (required.includes(field.name)) required.push(confirmationNames[0]!);
    }
    return objectType(Object.fromEntries(properties), required);
  }

  /** Names the components, independently of the order in which they were found, and updates the references to them. */
  assignNames(taken: Set<string>): [string, Schema][] {
    const classes = this.#components.map(({ target }) => target);
    const lineOf = ({ target }: Component): number => classOrigin(target)?.line ?? 0;
    return this.#components
      .toSorted((a, b) => compareText(classFile(a.target), classFile(b.target)) || lineOf(a) - lineOf(b))
      .map(({ target, direction, reference, schema }) => {
        const isInputAndOutput = classes.indexOf(target) !== classes.lastIndexOf(target);
        const name = reserveName(
          schemaName(target, classes) + (isInputAndOutput && direction === 'input' ? 'Input' : ''),
          taken,
        );
        reference.$ref = SCHEMA_REF_PREFIX + name;
        return [name, schema];
      });
  }

  #fieldSchema({ type, rules, conditions }: Field, direction: Direction): Schema {
    return this.#typeSchema(type, conditions.length > 0 ? [] : rules, direction);
  }

  #typeSchema(type: FieldType, rules: readonly Rule[], direction: Direction): Schema {
    if (type.kind === 'object') {
      const reference = this.referenceTo(type.plan, direction);
      return type.nullable ? orNull(reference) : reference;
    }
    const ownRules = rules.filter(({ each }) => !each || !('of' in type));
    // Rules check dates and bigints after coercion, so they do not describe the form in which those are sent.
    const expressible = type.kind === 'date' || type.kind === 'bigint' ? [] : ownRules;
    let schema = expressible
      .map((rule) => ruleKeywords(rule, type.kind === 'string'))
      .reduce(intersect, this.#baseSchema(type, rules, direction));
    const limit = type.kind === 'list' ? 'maxItems' : 'maxProperties';
    if ('of' in type && direction === 'input') schema = { ...schema, [limit]: schema[limit] ?? this.maxItems };
    return type.nullable ? orNull(schema) : schema;
  }

  #baseSchema(type: Exclude<FieldType, { kind: 'object' }>, rules: readonly Rule[], direction: Direction): Schema {
    if ('of' in type) {
      const itemRules = rules.filter(({ each }) => each).map((rule) => ({ ...rule, each: false }));
      const items = this.#typeSchema(type.of, itemRules, direction);
      return type.kind === 'list' ? { type: 'array', items } : { type: 'object', additionalProperties: items };
    }
    const values = 'oneOf' in type && type.oneOf;
    if (values) return { type: type.kind === 'bigint' ? 'string' : type.kind, enum: asJson(values) };
    return { ...SCALARS, ...BY_DIRECTION[direction] }[type.kind];
  }
}

function isConfirmed({ rules }: Field): boolean {
  return rules.some(({ name }) => name === 'confirmed');
}
