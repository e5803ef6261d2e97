import * as fc from 'fast-check';
import { UploadedFile } from 'phenomine';
import {
  ArrayMaxSize,
  FileType,
  FormRequest,
  IsEmail,
  IsIn,
  IsInt,
  IsNumber,
  IsOptional,
  Length,
  MaxFileSize,
  MaxLength,
  Min,
  Untrimmed,
} from 'phenomine/validation';
import { serveForms } from './forms.js';

enum Level {
  Low = 1,
  High,
}
type Size = 'small' | 'large';
const ROLES = ['admin', 'guest'] as const;

class Address {
  @MaxLength(5) city!: string;
  zip?: number;
  shout() {
    return this.city.toUpperCase();
  }
}

class Category {
  name!: string;
  children?: Category[];
}

class Loose extends FormRequest {
  active?: boolean;
  @Min(0) age?: number;
  @IsNumber({ maxDecimalPlaces: 2 }) price?: number;
  big?: bigint;
  at?: Date;
  @IsEmail() email?: string;
  @IsOptional() name?: string;
  note?: string | null;
  score?: number | null;
  tag?: string[];
  @IsInt({ each: true }) ids?: readonly number[];
  grid?: Array<(number | null)[]>;
  @ArrayMaxSize(5000) many?: number[];
  quantity?: Record<string, number>;
  size?: Size;
  step?: -1 | 1;
  level?: Level;
  @IsIn(ROLES) role?: (typeof ROLES)[number];
  address?: Address;
  items?: Address[];
  tree?: Category;
  extra?: unknown;
  @IsEmail() contact?: unknown;
  @Length(1, 2) mood?: string;
  password?: string;
  @Untrimmed() code?: string;
  private internal = 'kept';
  describe() {
    return this.internal;
  }
}

class Strict extends FormRequest {
  name!: string;
  note!: string | null;
  address!: Address;
}

class Defaults extends FormRequest {
  page = 1;
  news!: boolean;
  tags!: string[];
}

class Fixed extends FormRequest {
  readonly role = 'user';
  readonly admin = false;
  readonly rank = -1;
  readonly page: number = 1;
}

class Terms extends FormRequest {
  terms!: true;
}

class Names extends FormRequest {
  id!: number;
  body!: string;
  query!: string;
  file!: string;
  request!: string;
  method!: string;
  messages!: string;
  valueOf?: string;
}

class Line {
  title!: string;
  scan?: UploadedFile;
}

class Files extends FormRequest {
  title?: string;
  @MaxFileSize('1KB') @FileType('image/*') photo!: UploadedFile;
  @MaxFileSize(20) papers?: UploadedFile[];
  lines?: Line[];
}

let site;
beforeAll(async () => {
  site = await serveForms({
    loose: Loose,
    strict: Strict,
    defaults: Defaults,
    fixed: Fixed,
    terms: Terms,
    names: Names,
    files: Files,
  });
});

const failed = (path, message) => ({ errors: { [path]: [message] } });

test.each([
  ['active=false', { active: false }],
  ['active=0', { active: false }],
  ['active=on', { active: true }],
  ['active=0&active=1', { active: true }],
  ['active=maybe', failed('active', 'Active must be true or false.')],
  ['age=42', { age: 42 }],
  ['age=', {}],
  ['age=4x', failed('age', 'Age must be a number.')],
  ['age=0x10', failed('age', 'Age must be a number.')],
  ['age=9007199254740993', failed('age', 'Age must be a number.')],
  ['age=1&age=2', failed('age', 'Age must be a number.')],
  ['price=1e-7', failed('price', 'Price must have at most 2 decimal places.')],
  ['big=9007199254740993', { big: 9007199254740993n }],
  ['at=2024-03-10T09:30', { at: new Date('2024-03-10T09:30:00Z') }],
  ['at=2023-02-30', failed('at', 'At must be a valid date.')],
  ['email=', {}],
  ['note=&score=', { note: null, score: null }],
  ['score=3', { score: 3 }],
  ['tag=a', { tag: ['a'] }],
  ['tag[]=a', { tag: ['a'] }],
  ['tag[]=', { tag: [] }],
  [Array.from({ length: 25 }, (_, n) => `ids[${n}]=${n}`).join('&'), { ids: Array.from({ length: 25 }, (_, n) => n) }],
  ['ids[0]=1&ids[7]=2', { ids: [1, 2] }],
  ['ids[0]=1&ids[7]=2.5', failed('ids.7', 'Each item in ids must be a whole number.')],
  ['grid[0][]=1&grid[0][]=', { grid: [[1, null]] }],
  ['quantity[17]=2', { quantity: { 17: 2 } }],
  ['size=small&level=2&role=guest', { size: 'small', level: 2, role: 'guest' }],
  ['step=-1', { step: -1 }],
  ['size=huge', failed('size', 'Size must be one of: small, large.')],
  ['level=3', failed('level', 'Level must be one of: 1, 2.')],
  ['address[city]=&address[zip]=', {}],
  ['address[zip]=1', failed('address.city', 'City is required.')],
  ['items[0][city]=Oslo&items[0][zip]=1&items[0][admin]=1', { items: [{ city: 'Oslo', zip: 1 }] }],
  ['name=+Ada+&password=+x+&code=+y+', { name: 'Ada', password: ' x ', code: ' y ' }],
  ['name[a]=1', failed('name', 'Name must be text.')],
  ['name=a%00b', failed('name', 'Name must be text.')],
  ['internal=changed&admin=1&__proto__[admin]=1&constructor[prototype][admin]=1', {}],
])('the form or query %s', async (text, expected) => {
  expect(await site.form('loose', text)).toStrictEqual(expected);
  expect(await site.outcome(site.get(`/loose?${text}`))).toStrictEqual(expected);
  expect({}.admin).toBeUndefined();
});

test.each([
  [{ name: null }, failed('name', 'Name must be text.')],
  [
    { name: ' a ', note: null, extra: { a: [1] } },
    { name: ' a ', note: null, extra: { a: [1] } },
  ],
  [{ age: '42' }, failed('age', 'Age must be a number.')],
  [{ name: 42 }, failed('name', 'Name must be text.')],
  [{ active: 'true' }, failed('active', 'Active must be true or false.')],
  [{ tag: 'a' }, failed('tag', 'Tag must be a list.')],
  [{ tag: ['a', null] }, failed('tag.1', 'Each item in tag must be text.')],
  [{ email: '\ud800@example.test' }, failed('email', 'Email must be text.')],
  [
    { big: 5, at: '2024-03-10T09:30:00+02:00' },
    { big: 5n, at: new Date('2024-03-10T07:30:00Z') },
  ],
  [
    { items: [{ city: 'Oslo' }, { city: 'Trondheim' }] },
    failed('items.1.city', 'City must have at most 5 characters.'),
  ],
  [{ tree: { name: 'a', x: 1, children: [{ name: 'b', x: 1 }] } }, { tree: { name: 'a', children: [{ name: 'b' }] } }],
  [{ contact: '\ud800@example.test' }, failed('contact', 'Contact must be a valid email address.')],
  [{ quantity: { 'a\0': 1 } }, failed('quantity', 'Quantity must be a group of fields.')],
  [{ address: { city: '😀😀😀😀😀' } }, { address: { city: '😀😀😀😀😀' } }],
  [{ address: { city: '❤️❤️❤️' } }, failed('address.city', 'City must have at most 5 characters.')],
  [{ mood: '❤️❤️' }, failed('mood', 'Mood must have 1 to 2 characters.')],
  [[], failed('', 'The input must be an object.')],
])('the JSON %j', async (value, expected) => {
  expect(await site.json('loose', value)).toStrictEqual(expected);
});

test('a required field is named by its path, and nullable is not optional', async () => {
  const errors = { name: ['Name is required.'], note: ['Note is required.'], address: ['Address is required.'] };
  expect(await site.json('strict', {})).toEqual({ errors });
  expect(await site.outcome(site.postJson('/strict', ''))).toEqual({ errors });
  expect(await site.json('strict', [1])).toMatchObject({ errors });
  expect(await site.json('strict', { name: null, note: null, address: [] })).toEqual({
    errors: { name: errors.name, address: ['Address must be a group of fields.'] },
  });
  expect(await site.form('strict', 'name=+&note=&address[city]=Oslo')).toEqual(failed('name', 'Name is required.'));
});

test('a readonly constant cannot be changed', async () => {
  expect(await site.form('fixed', 'role=user&rank=-1&page=2')).toEqual({
    role: 'user',
    admin: false,
    rank: -1,
    page: 2,
  });
  expect(Object.keys((await site.form('fixed', 'role=admin&admin=1&rank=1')).errors)).toEqual([
    'role',
    'admin',
    'rank',
  ]);
});

test('a body with a byte-order mark or another charset gives the same data', async () => {
  const latin = { 'content-type': 'application/x-www-form-urlencoded; charset=iso-8859-1' };
  expect(await site.form('loose', '\uFEFFname=Zo%C3%AB')).toEqual({ name: 'Zoë' });
  expect(await site.outcome(site.postForm('/loose', 'name=Zo%EB', latin))).toEqual({ name: 'Zoë' });
  expect(await site.outcome(site.postJson('/loose', '\uFEFF{"name":"Zoë"}'))).toEqual({ name: 'Zoë' });
  expect((await site.postForm('/loose', 'a', { 'content-type': 'text/plain' })).status).toBe(415);
});

test('a form leaves out unticked boxes, which JSON may not', async () => {
  expect(await site.form('defaults', 'page=')).toEqual({ page: 1, news: false, tags: [] });
  expect(await site.form('defaults', 'page=3&news=on')).toEqual({ page: 3, news: true, tags: [] });
  expect(Object.keys((await site.json('defaults', {})).errors)).toEqual(['news', 'tags']);
  expect(await site.form('terms', '')).toEqual(failed('terms', 'Terms must be accepted.'));
});

test('fields may have the names of parts of a request, and a POST ignores its query', async () => {
  const data = { id: 1, body: 'b', query: 'q', file: 'f', request: 'r', method: 'm', messages: 's' };
  expect(Object.entries(await site.json('names?valueOf=x', data))).toEqual(Object.entries(data));
});

test('a huge list is refused unread, and errors are capped', async () => {
  const list = (length, item) => Array.from({ length }, () => item);
  expect(await site.json('loose', { ids: list(200_000, 'x') })).toEqual(
    failed('ids', 'Ids must have at most 1000 items.'),
  );
  expect((await site.json('loose', { many: list(5000, 1) })).many).toHaveLength(5000);
  for (const input of [{ many: list(5000, 'x') }, { ids: list(1000, 0.5) }, { items: list(1000, {}) }])
    expect(Object.keys((await site.json('loose', input)).errors)).toHaveLength(100);
});

test('no JSON makes it fail in any way but 422', async () => {
  const keys = Object.keys(new Loose());
  const value = fc.oneof(fc.jsonValue({ maxDepth: 3 }), fc.string({ unit: 'binary' }));
  const property = fc.property(fc.dictionary(fc.constantFrom(...keys), value, { maxKeys: 6 }), async (input) => {
    expect([200, 422]).toContain((await site.postJson('/loose', JSON.stringify(input))).status);
  });
  await fc.assert(property, { seed: 4, numRuns: 150 });
});

describe('files', () => {
  const png = (size = 100) => new File([Buffer.from('89504e470d0a1a0a', 'hex'), Buffer.alloc(size)], 'a.png');
  const text = (content = 'hello') => new File([content], 'a.png', { type: 'image/png' });

  async function send(...entries) {
    const form = new FormData();
    for (const [name, value] of entries) form.append(name, value);
    const encoded = new Response(form);
    const headers = { 'content-type': encoded.headers.get('content-type') };
    return site.outcome(site.call('POST', '/files', { headers, body: Buffer.from(await encoded.arrayBuffer()) }));
  }

  test('they arrive in their fields, beside the text', async () => {
    const data = await send(
      ['photo', png()],
      ['papers', text()],
      ['lines[0][title]', 'a'],
      ['lines[1][title]', 'b'],
      ['lines[1][scan]', png(2)],
    );
    expect(data.photo).toBeInstanceOf(UploadedFile);
    expect(data).toMatchObject({ papers: [{ size: 5 }], lines: [{ title: 'a' }, { title: 'b', scan: { size: 10 } }] });
  });

  test.each([
    [[['photo', new File([], '')]], 'photo', 'Photo is required.'],
    [[['photo', png(2000)]], 'photo', 'Photo must not be larger than 1 KB.'],
    [[['photo', text()]], 'photo', 'Photo must be a file of type: image/*.'],
    [[['photo', text('<svg xmlns="http://www.w3.org/2000/svg"/>')]], 'photo', 'Photo must be a file of type: image/*.'],
    [[['photo', 'text']], 'photo', 'Photo must be a file.'],
    [
      [
        ['photo', png()],
        ['photo', 'text'],
      ],
      'photo',
      'Photo must be a file.',
    ],
    [
      [
        ['photo', png()],
        ['title', png()],
      ],
      'title',
      'Title must be text.',
    ],
    [
      [
        ['photo', png()],
        ['papers[]', text()],
        ['papers[]', png()],
      ],
      'papers.1',
      'Each item in papers must not be larger than 20 bytes.',
    ],
  ])('refusal %#', async (entries, path, message) => {
    expect(await send(...entries)).toEqual(failed(path, message));
  });

  test('a rule that no file could pass is refused where it is written', () => {
    expect(() => FileType('png')).toThrow('No file is ever found to be "png"');
    expect(() => MaxFileSize('big')).toThrow('not a file size');
  });

  test('JSON cannot pose as a file', async () => {
    expect(await site.json('files', { photo: { size: 1, type: 'image/png' } })).toEqual(
      failed('photo', 'Photo must be a file.'),
    );
  });
});
