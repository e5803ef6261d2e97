// The framework runs class-validator's rules from a plan of its own, so the two must give the same verdicts.
import * as library from 'class-validator';
import * as fc from 'fast-check';
import * as ours from 'phenomine/validation';
import { serveForms } from './forms.js';

const { ArrayMinSize, ArrayUnique, Contains, FormRequest, IsEmail, IsIn, IsInt, IsOptional, IsPositive } = ours;
const { Length, Matches, Max, MaxLength, Min, ValidateIf, ValidateNested } = ours;

// Each message is its rule's tag, so that the two sides can be compared.
const tag = (message, options = {}) => ({ message, ...options });

class Part {
  @Length(1, 3, tag('length')) code!: string;
  @IsPositive(tag('positive')) @IsInt(tag('int')) count!: number;
}

class Base extends FormRequest {
  @Contains('a', tag('contains')) @MaxLength(3, tag('maxLength')) name!: string;
  @Min(0, tag('min')) @Max(5, tag('max', { validateIf: (form) => form.strict })) age!: number;
  strict!: boolean;
  @IsOptional() @IsEmail({}, tag('email')) email?: string | null;
}

class Middle extends Base {
  @ArrayMinSize(1, tag('minSize'))
  @ArrayUnique(tag('unique'))
  @Matches(/^a/, tag('matches', { each: true }))
  tags!: string[];
  @ValidateIf((form) => form.age > 2) @ValidateIf((form) => form.strict) @IsIn(['a', 'b'], tag('in')) kind!: string;
}

class Leaf extends Middle {
  @MaxLength(1, tag('own')) name!: string;
  @ValidateNested({ each: true }) parts!: Part[];
  @ValidateIf((form) => form.strict) @ValidateNested() main!: Part;
}

const word = fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 4 });
const amount = fc.constantFrom(-1, 0, 1, 1.5, 3, 6);
const part = fc.record({ code: word, count: amount });
const inputs = fc.record({
  name: word,
  age: amount,
  strict: fc.boolean(),
  email: fc.constantFrom(undefined, null, 'a', 'a@example.com'),
  tags: fc.array(word, { maxLength: 3 }),
  kind: word,
  parts: fc.array(part, { maxLength: 2 }),
  main: part,
});

function flatten(errors, prefix = '') {
  return errors.flatMap(({ property, constraints = {}, children }) => [
    ...Object.values(constraints).map((message) => `${prefix}${property} ${message}`),
    ...flatten(children, `${prefix}${property}.`),
  ]);
}

test('the verdicts are those of validate(), with each, conditions, nesting and inheritance', async () => {
  const forms = { Base, Middle, Leaf };
  const site = await serveForms(forms);
  const seen = new Set();
  const asPart = (data) => Object.assign(new Part(), data);
  const property = fc.property(fc.constantFrom(...Object.keys(forms)), inputs, async (name, input) => {
    const instance = Object.assign(new forms[name](), input, {
      parts: input.parts.map(asPart),
      main: asPart(input.main),
    });
    const expected = flatten(await library.validate(instance));
    const { errors = {} } = await site.json(name, input);
    // class-validator names the list where the framework names the item.
    const found = Object.entries(errors).flatMap(([path, tags]) =>
      tags.map((each) => `${path.replace(/\.\d+$/, '')} ${each}`),
    );
    expect(new Set(found)).toEqual(new Set(expected));
    for (const each of found) seen.add(each.split(' ')[1]);
    if (found.length === 0) seen.add('valid');
  });
  await fc.assert(property, { seed: 4, numRuns: 400 });
  // Each of the 13 rules has failed, and some input has passed.
  expect(seen.size).toBe(14);
});

test("each of class-validator's decorators is exported, and records what the original does", () => {
  const others = ['ValidatePromise', 'ValidationError', 'ValidationTypes', 'Validator', 'MetadataStorage'];
  const names = Object.keys(library).filter((name) => /^[A-Z][a-z]/.test(name) && !others.includes(name));
  expect(names.filter((name) => typeof ours[name] !== 'function')).toEqual([]);
  const recorded = (from, name) => {
    class Subject {}
    from[name]({})(Subject.prototype, 'field');
    return library
      .getMetadataStorage()
      .getTargetValidationMetadatas(Subject, '', false, false)
      .map((each) => [each.type, each.name]);
  };
  for (const name of names.filter((each) => !['ValidatorConstraint', 'ValidateBy'].includes(each)))
    expect(recorded(ours, name)).toEqual(recorded(library, name));
});
