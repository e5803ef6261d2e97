import type { ValidatorConstraintInterface } from 'class-validator';
import { settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import {
  classOrigin,
  declaredFields,
  didYouMean,
  ErrorCollector,
  PhenomineError,
  type Class,
  type DeclaredField,
  type Place,
} from '../support/index.js';
import { getMetadataStorage, type Metadata } from './class-validator.js';
import { fieldTypeOf, type TypeSource } from './field-type.js';
import { knownRule } from './known-rules.js';
import { labelOf } from './messages.js';
import { BatchCheck, type Field, type FieldType, type Message, type Plan, type Rule } from './plan.js';
import { validationConfig } from './validation-config.js';

/** The static members by which a class customises its messages. */
interface CustomMessages {
  readonly messages?: Readonly<Record<string, Message>>;
  readonly labels?: Readonly<Record<string, string>>;
}

interface Declaration extends Pick<DeclaredField, 'name' | 'type' | 'optional' | 'resolve'> {
  readonly owner: Class;
  readonly origin: Place['origin'];
}

/**
 * These rules, unlike class-validator's, rely on the field's declared type, so they cannot check an `unknown` field.
 */
const RULES_NEEDING_TYPE = ['unique', 'exists', 'maxFileSize', 'fileType'];
/** Fields with these names are not trimmed. */
const SECRET = /pass(word|wd|phrase|code)|secret|^(pass|pwd)$/i;

/** Builds and caches the `Plan` of each class, from its declared types and class-validator's metadata. */
export class Planner {
  readonly #plans = new Map<Class, Plan>();

  constructor(
    private readonly container: Container,
    private readonly fileClass: Class,
    /** `false` for classes that only describe data, which the container never has to instantiate. */
    private readonly makesInstances: boolean = true,
  ) {}

  /** Throws one error for all problems in the class and its nested classes. No field may have a `reserved` name. */
  planOf(target: Class, reserved: readonly string[] = []): Plan {
    const known = this.#plans.get(target);
    if (known) return known;
    const fields: Field[] = [];
    const plan = { target, fields };
    // Cached before it is filled, since the class may be recursive.
    this.#plans.set(target, plan);

    const errors = new ErrorCollector();
    const metadata = metadataOf(target);
    const declarations = declarationsOf(target, metadata);
    for (const declared of declarations) {
      const own = metadata.filter(({ propertyName }) => propertyName === declared.name);
      errors.attempt(() => fields.push(this.#field(target, declared, own, reserved)));
    }
    errors.attempt(() => checkMessageKeys(target, declarations));
    try {
      errors.throwIfAny();
    } catch (error) {
      this.#plans.delete(target);
      throw error;
    }
    return plan;
  }

  #field(target: Class, declared: Declaration, metadata: readonly Metadata[], reserved: readonly string[]): Field {
    const { name, owner } = declared;
    const place = { origin: declared.origin, label: `${owner.name}.${name}` };
    const refuse: TypeSource['refuse'] = (reason, remedy) => {
      throw new PhenomineError('E_INVALID_FIELD', `The field "${name}" of ${owner.name} ${reason}.`, {
        at: [place],
        remedy,
      });
    };
    if (reserved.includes(name)) refuse(`hides the method ${name}()`, 'Give the field another name.');
    const accessor = Object.getOwnPropertyDescriptor(owner.prototype, name);
    if (accessor?.get && !accessor.set)
      refuse('is a getter, which input cannot fill', 'Put a rule from defineRule() on a field: it sees the others.');
    if (metadata.some(({ groups }) => groups?.length))
      refuse('has a rule with groups', 'Write a class for each case, which may extend another, or use @ValidateIf().');

    const rules = metadata.flatMap((each) => this.#rules(each, place, refuse));
    const planOf = (nested: Class): Plan | undefined => {
      if (declarationsOf(nested, metadataOf(nested)).length === 0) return undefined;
      if (this.makesInstances) this.container.check(nested, () => place);
      return this.planOf(nested);
    };
    const type = fieldTypeOf(declared.type, { ...declared, rules, fileClass: this.fileClass, planOf, refuse });
    for (const rule of rules) checkRuleMatchesType(rule, type, refuse);

    const has = (rule: string): boolean => rules.some((each) => each.name === rule);
    const conditions = metadata.filter((each) => each.type === 'conditionalValidation' && each.name !== 'isOptional');
    // A subclass that redeclares the field does not inherit `@IsOptional()`.
    const markedOptional = metadata.some(
      (each) => each.name === 'isOptional' && !(owner.prototype instanceof (each.target as Class)),
    );
    const settings = settingsOf(this.container, validationConfig);
    const { labels, messages } = target as CustomMessages;
    return {
      name,
      label: new Map(Object.entries({ ...settings.labels, ...labels })).get(name) ?? labelOf(name),
      type,
      optional: markedOptional || (declared.optional && conditions.length === 0 && !has('isDefined')),
      trimmed: !SECRET.test(name) && !has('isStrongPassword') && !has('untrimmed'),
      lowercased: has('lowercased'),
      conditions: conditions.map(({ constraints }) => constraints[0] as Field['conditions'][number]),
      rules: rules.toSorted((a, b) => Number(a.async) - Number(b.async)),
      messages: { ...settings.messages, ...messages, ...messagesFor(name, messages) },
    };
  }

  #rules(metadata: Metadata, place: Place, refuse: TypeSource['refuse']): Rule[] {
    if (!metadata.constraintCls) return [];
    const target = metadata.constraintCls as new () => ValidatorConstraintInterface;
    const [registered] = getMetadataStorage().getTargetValidatorConstraints(target);
    if (!registered) {
      return refuse(`is checked by ${target.name}, which is not a constraint`, `Put @ValidatorConstraint() on it.`);
    }
    // class-validator wraps an inline validator in a stateless class of this name.
    const inline = target.name === 'CustomConstraint' && !classOrigin(target) ? new target() : undefined;
    if (!inline) this.container.check(target, () => place);
    return [
      {
        name: registered.name || metadata.type,
        constraints: metadata.constraints ?? [],
        each: Boolean(metadata.each),
        async: registered.async,
        batch: metadata.constraints?.find((each) => each instanceof BatchCheck),
        message: metadata.message,
        condition: metadata.validateIf,
        isClass: !inline,
        constraint: () => inline ?? this.container.make(target),
      },
    ];
  }
}

/** Returns the metadata in the order written. It is reversed because decorators are applied from the bottom up. */
function metadataOf(target: Class): Metadata[] {
  return getMetadataStorage().getTargetValidationMetadatas(target, '', false, false).toReversed();
}

/** Returns every public property, inherited ones first, and then any other property that has a decorator. */
function declarationsOf(target: Class, metadata: readonly Metadata[]): Declaration[] {
  const classChain: Class[] = [];
  for (let owner: unknown = target; typeof owner === 'function'; owner = Object.getPrototypeOf(owner))
    classChain.unshift(owner as Class);
  const found = new Map<string, Declaration>();
  for (const owner of classChain) for (const field of declaredFields(owner)) found.set(field.name, { ...field, owner });

  // The remaining properties are private, or come from another compiler, so only decorator metadata describes them.
  for (const { propertyName: name, target: decorated } of metadata.toReversed()) {
    if (found.has(name)) continue;
    const owner = decorated as Class;
    const resolve = (): unknown => Reflect.getMetadata('design:type', target.prototype as object, name);
    const type = { type: '', kind: 'named' } as const;
    found.set(name, { name, owner, origin: classOrigin(owner), type, optional: false, resolve });
  }
  return [...found.values()];
}

function checkRuleMatchesType(rule: Rule, type: FieldType, refuse: TypeSource['refuse']): void {
  const needs = knownRule(rule)?.needs;
  const { kind } = rule.each && 'of' in type ? type.of : type;
  if (!needs || needs.includes(kind) || (kind === 'unknown' && !RULES_NEEDING_TYPE.includes(rule.name))) return;
  refuse(
    `can never pass ${rule.name}, which is a rule for a ${needs.join(' or a ')}`,
    'of' in type && needs.includes(type.of.kind)
      ? 'To check the items, give the rule the option { each: true }.'
      : "Remove the rule, or change the field's type. Rules see the value after it is converted to that type.",
  );
}

/** Picks a field's own messages: the key `email.unique` becomes `unique` for the field `email`. */
function messagesFor(field: string, messages: CustomMessages['messages'] = {}): Record<string, Message> {
  const own = Object.entries(messages).filter(([key]) => key.startsWith(`${field}.`));
  return Object.fromEntries(own.map(([key, message]) => [key.slice(field.length + 1), message]));
}

function checkMessageKeys(target: Class, declarations: readonly Declaration[]): void {
  const { labels = {}, messages = {} } = target as CustomMessages;
  const names = declarations.map(({ name }) => name);
  const mentioned = [...Object.keys(labels), ...Object.keys(messages).flatMap((key) => /.*(?=\.)/.exec(key) ?? [])];
  const unknownField = mentioned.find((name) => !names.includes(name));
  if (unknownField === undefined) return;
  throw new PhenomineError(
    'E_INVALID_FIELD',
    `${target.name} has a label or a message for "${unknownField}", but no such field.`,
    {
      at: [{ origin: classOrigin(target), label: target.name }],
      remedy: didYouMean(unknownField, names) ?? 'Remove it. Those of a nested field belong on its own class.',
    },
  );
}
