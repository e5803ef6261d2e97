import { injectable, Request, singleton } from 'phenomine';
import { DB, Schema } from 'phenomine/database';
import {
  Confirmed,
  defineRule,
  Exists,
  FormRequest,
  IsEmail,
  IsFQDN,
  IsInt,
  IsNotEmpty,
  Lowercased,
  Matches,
  MinDate,
  MinLength,
  Unique,
  Validate,
  ValidateIf,
  ValidationError,
  ValidatorConstraint,
} from 'phenomine/validation';
import { connectionsFile, createDatabase, describeEngines } from '../../support/engines.js';
import { serveForms } from './forms.js';

@singleton()
class Words {
  reserved = ['admin'];
}

@injectable()
@ValidatorConstraint({ name: 'free' })
class Free {
  constructor(private readonly words: Words) {}
  validate(value) {
    return Promise.resolve(!this.words.reserved.includes(value));
  }
  defaultMessage() {
    return '$value is reserved';
  }
}

const checked = [];
const OfTeam = defineRule({
  name: 'ofTeam',
  message: '$property is of another team.',
  async check(value: string, { request, container }) {
    checked.push(value);
    return value.startsWith(request.params('team')) && container.make(Words) instanceof Words;
  },
});

class Custom extends FormRequest {
  @Validate(Free) login?: string;
  @OfTeam() @MinLength(3) member?: string;
  @Confirmed() password?: string;
}

class Country {
  code!: string;
}

class Conditional extends FormRequest {
  country!: Country;
  @ValidateIf((form) => form.country.code === 'NO') @MinLength(3) vat?: string;
  @ValidateIf(() => true) copies = 1;
}

class Worded extends FormRequest {
  static messages = { minLength: 'Too short: $value', 'b.minLength': ({ value }) => `${value.length} is too few` };
  static labels = { dob: 'date of birth' };
  @MinLength(20) a?: string;
  @MinLength(3) b?: string;
  @MinLength(3, { message: 'Own' }) c?: string;
  @IsEmail() @Matches(/^x/) workEmail?: string;
  @IsNotEmpty({ message: 'Say who you are.' }) who!: string;
  @IsInt({ message: 'Count, please.' }) count?: number;
  @MinDate(() => new Date('2000-01-01')) dob?: Date;
  @IsFQDN({}, { each: true }) host_names?: string[];
  url!: string;
}

@injectable()
class Guarded extends FormRequest {
  name!: string;
  constructor(private readonly incoming: Request) {
    super();
  }
  async authorize(request: Request) {
    if (request.header('x-throw')) throw new ValidationError({ name: 'Thrown.' });
    return this.incoming.params('id') === '1';
  }
}

class Lenient extends FormRequest {
  static rejectsInvalid = false;
  name!: string;
}

@singleton()
class Shared extends FormRequest {}

describe('without a database', () => {
  let site;
  beforeAll(async () => {
    const config = `export default { messages: { minLength: 'Unused', required: 'Fill in $property.' }, labels: { url: 'the URL' } };`;
    site = await serveForms(
      {
        'custom/{team}': Custom,
        conditional: Conditional,
        worded: Worded,
        'guarded/{id}': Guarded,
        lenient: Lenient,
        shared: Shared,
      },
      { files: { 'config/validation.ts': config } },
    );
  });

  test("the application's rules see the request and the container", async () => {
    expect(await site.form('custom/red', 'login=ada&member=red1')).toEqual({ login: 'ada', member: 'red1' });
    expect(await site.form('custom/red', 'login=admin&member=blue1')).toEqual({
      errors: { login: ['admin is reserved'], member: ['Member is of another team.'] },
    });
  });

  test('an async rule is spared a value that has failed already', async () => {
    expect(await site.form('custom/red', 'member=x')).toEqual({ errors: { member: ['Unused'] } });
    expect(checked).not.toContain('x');
  });

  test('a confirmation must match, and is not part of the data', async () => {
    expect(await site.form('custom/a', 'password=x&password_confirmation=x')).toEqual({ password: 'x' });
    expect(await site.json('custom/a', { password: 'x', passwordConfirmation: 'x' })).toEqual({ password: 'x' });
    for (const text of ['password=x', 'password=x&password_confirmation=x+'])
      expect(await site.form('custom/a', text)).toEqual({
        errors: { password: ['Password does not match its confirmation.'] },
      });
  });

  test('a condition makes a field required, and may look into a field that is missing', async () => {
    expect(await site.form('conditional', 'country[code]=SE')).toEqual({ country: { code: 'SE' }, copies: 1 });
    expect(await site.form('conditional', 'country[code]=NO')).toEqual({ errors: { vat: ['Fill in vat.'] } });
    expect(await site.form('conditional', 'vat=1')).toEqual({ errors: { country: ['Fill in country.'] } });
  });

  test('the most particular message wins', async () => {
    expect(
      await site.form('worded', 'a=$property$%26&b=x&c=x&workEmail=a&count=x&dob=1999-01-01&host_names=a'),
    ).toEqual({
      errors: {
        a: ['Too short: $property$&'],
        b: ['1 is too few'],
        c: ['Own'],
        workEmail: ['Work email must be a valid email address.', 'Work email is not in the right format.'],
        who: ['Say who you are.'],
        count: ['Count, please.'],
        dob: ['Date of birth must not be before 2000-01-01.'],
        'host_names.0': ['Each item in host names must be a valid domain name.'],
        url: ['Fill in the URL.'],
      },
    });
  });

  test('authorize() comes before validation', async () => {
    expect((await site.postForm('/guarded/2', '')).status).toBe(403);
    expect((await site.postForm('/guarded/1', '')).status).toBe(422);
    expect(await site.form('guarded/1', 'name=a')).toEqual({ name: 'a' });
    expect(await site.outcome(site.get('/guarded/1', { 'x-throw': '1' }))).toEqual({ errors: { name: ['Thrown.'] } });
  });

  test('an action may handle failure itself', async () => {
    expect(await site.form('lenient', '')).toEqual({ handled: { name: ['Fill in name.'] } });
    expect(() => site.received().validated()).toThrow(ValidationError);
    expect(() => new Lenient().validated()).toThrow('has not been validated');
  });

  test("a singleton never shows one request another's input", async () => {
    expect([await site.status('/shared'), await site.status('/shared')]).toEqual([200, 500]);
    expect(site.app.logs.join()).toContain('Make it @injectable()');
  });
});

class Account extends FormRequest {
  @Unique('users', 'email', { ignore: (request) => request.params('id') }) email?: string;
  @Unique('users', 'email', { ignore: async () => 1 }) @Lowercased() login?: string;
  @Lowercased() tags?: string[];
  @Exists('users', 'id') friends?: number[];
  @Exists('users', 'id', { where: (query) => query.where('active', true) }) boss?: number;
  @Exists('users', 'id') text?: string;
  @Exists('users', 'day') known?: string;
  @Unique('users') day?: string;
  @Unique('users') badge?: string;
}

class Host extends FormRequest {
  @Exists('hosts') address!: string;
}

describeEngines((engine) => {
  const day = '2024-03-10';
  let site;
  beforeAll(async () => {
    const files = { 'config/database.ts': connectionsFile({ main: await createDatabase(engine) }) };
    site = await serveForms({ 'account/{id?}': Account, host: Host }, { files });
    await Schema.create('users', (table) => {
      table.id();
      table.string('email');
      table.boolean('active');
      table.date('day').nullable();
      table.integer('badge').nullable();
    });
    await DB.table('users').insert([
      { email: 'a@x.test', active: true, day },
      { email: 'b@x.test', active: false, day: null },
    ]);
    await DB.raw(`create table hosts (address ${engine === 'pgsql' ? 'inet' : 'text'})`);
  });

  test('@Unique ignores the current row only', async () => {
    const taken = { errors: { email: ['Email is already taken.'] } };
    expect(await site.form('account', 'email=new@x.test&badge=7')).toEqual({ email: 'new@x.test', badge: '7' });
    expect(await site.form('account/1', 'email=a@x.test')).toEqual({ email: 'a@x.test' });
    for (const path of ['account', 'account/2', 'account/abc'])
      expect(await site.form(path, 'email=a@x.test')).toEqual(taken);
  });

  test('@Unique sees the text that @Lowercased gives, and waits for the key to ignore', async () => {
    const lowered = { login: 'a@x.test', tags: ['é'] };
    expect(await site.json('account', { login: 'A@X.test', tags: ['É'] })).toEqual(lowered);
    expect(await site.form('account', 'login=A@X.test&tags=%C3%89')).toEqual(lowered);
    expect(await site.json('account', { login: 'B@x.test' })).toEqual({
      errors: { login: ['Login is already taken.'] },
    });
    expect(await site.json('account', { login: 1 })).toEqual({ errors: { login: ['Login must be text.'] } });
  });

  test('@Exists checks each item, among the rows that count', async () => {
    expect(await site.form('account', `friends=2&boss=1&known=${day}`)).toEqual({
      friends: [2],
      boss: 1,
      known: day,
    });
    expect(await site.json('account', { friends: [1, 9], boss: 2 })).toEqual({
      errors: {
        'friends.1': ['Each item in friends must be one that exists.'],
        boss: ['Boss must be one that exists.'],
      },
    });
  });

  test('a value that the column cannot hold is 422', async () => {
    const { errors } = await site.form('account', 'text=1abc&known=x&day=x&badge=x&boss=1.5&friends=99999999999999');
    expect(Object.keys(errors)).toEqual(['friends.0', 'boss', 'text', 'known', 'day', 'badge']);
    expect(errors.badge).toEqual(['Badge is not valid.']);
    expect(await site.form('host', 'address=x')).toEqual({ errors: { address: ['Address must be one that exists.'] } });
  });
});
