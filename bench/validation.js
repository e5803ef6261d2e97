// What a form request of 10 fields costs, against class-validator's validate() on the same class:
// `node bench/validation.js`, after `npm install`. HTTP is left out of both.
import { Application } from '../dist/index.js';
import * as rules from '../dist/entry-points/validation.js';
import { validate as validateWithLibrary } from 'class-validator';
import { plainData, Planner, validate } from '../dist/validation/index.js';

const RUNS = 20_000;
const ROUNDS = 5;
const FIELDS = {
  name: ['Ada', rules.IsString(), rules.MaxLength(80)],
  email: ['ada@example.com', rules.IsEmail()],
  age: [36, rules.IsInt(), rules.Min(18)],
  city: ['London', rules.IsString(), rules.IsNotEmpty()],
  zip: ['12345', rules.Matches(/^\d{5}$/)],
  role: ['admin', rules.IsIn(['admin', 'guest'])],
  active: [true, rules.IsBoolean()],
  score: [4.5, rules.IsNumber(), rules.Max(5)],
  bio: ['Writes programs.', rules.IsOptional(), rules.Length(1, 200)],
  tags: [['a', 'b'], rules.IsString({ each: true })],
};

class Person extends rules.FormRequest {}
const input = {};
for (const [name, [value, ...decorators]] of Object.entries(FIELDS)) {
  input[name] = value;
  for (const decorate of decorators) decorate(Person.prototype, name);
}

const app = await Application.boot({ routes: false });
const plan = new Planner(app.container, File).planOf(Person);
const source = { isText: false, maxItems: 1000, maxLookups: 10_000, refusesBlankText: true };
const CONTENDERS = {
  'form request': () => {
    const form = new Person();
    if (validate(form, plan, input, source)) throw new Error('The input was refused.');
    return plainData(plan, form);
  },
  'validate()': () => validateWithLibrary(Object.assign(new Person(), input), { whitelist: true }),
};

for (const [name, run] of Object.entries(CONTENDERS)) {
  let best = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    for (let count = 0; count < RUNS; count++) await run();
    best = Math.min(best, performance.now() - start);
  }
  console.log(`${name.padEnd(14)}${((best / RUNS) * 1000).toFixed(1)} µs`);
}
await app.close();
