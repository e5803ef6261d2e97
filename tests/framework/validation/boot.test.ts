import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, checkout, launch, makeApp, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { bootErrorsOf, client } from '../../support/http.js';

const controller = (name, file) => `
import { Post } from 'phenomine';
import { ${name} } from '../requests/${file}.js';
export class FormController {
  @Post('/{id}') store(form: ${name}, id: number) { return { id, ...form.validated() }; }
}`;

test('every field that cannot be understood is reported, with its line and a remedy', async () => {
  const fields = [
    ['errors!: string;', 'another name'],
    ['mixed!: string | number;', 'Declare it as string, number'],
    ['list = [];', 'has no type'],
    ['inline!: { a: string };', 'a class with fields'],
    ['shapes!: Shape[];', 'Make an interface a class'],
    ['typed!: Typed;', 'import it without `type`'],
    ['map!: Map<string, string>;', 'cannot be converted'],
    ["@IsString({ groups: ['a'] }) grouped!: string;", 'a class for each case'],
    ['@IsString() age!: number;', 'can never pass isString'],
    ['@IsString() tags!: string[];', '{ each: true }'],
    ["@Exists('users') anything!: unknown;", 'can never pass exists'],
    ['@Validate(Plain) custom!: string;', '@ValidatorConstraint()'],
  ];
  const root = makeApp({
    'app/controllers/form-controller.ts': controller('Bad', 'bad'),
    'app/requests/typed.ts': 'export class Typed { a!: string; }',
    'app/requests/outer.ts': "import { Typed } from './typed.js';\nexport class Outer { inner!: Typed; }",
    'app/requests/bad.ts': `import { Exists, FormRequest, IsString, Validate } from 'phenomine/validation';
      import type { Typed } from './typed.js'; import { Outer } from './outer.js'; interface Shape {} class Plain {}
      export class Bad extends FormRequest {
      ${fields.map(([code]) => code).join('\n')}
      outer!: Outer;
      static messages = { 'mixd.required': 'x' };
    }`,
  });
  const mistakes = await bootErrorsOf(bootApp(root));
  expect(mistakes).toHaveLength(fields.length + 2);
  fields.forEach(([, remedy], index) => {
    expect(mistakes[index]).toContain(`app/requests/bad.ts:${index + 4} `);
    expect(mistakes[index]).toContain(remedy);
  });
  expect(mistakes.at(-2)).toMatch(/outer\.ts:2 .*Put @Allow\(\)/s);
  expect(mistakes.at(-1)).toContain('Did you mean "mixed"?');
});

test.each([
  ['Form', 'class Form { @IsString() name!: string; }', /form-controller\.ts:4 .*Make Form extend FormRequest/s],
  ['Partial<Form>', 'class Form extends FormRequest {}', /form-controller\.ts:4 .*a form request of its own/s],
  [
    'Form',
    "class Form extends FormRequest { @IsString() get slug(): string { return ''; } }",
    /"slug" of Form is a getter.*form-controller\.ts:3 .*defineRule/s,
  ],
])('a parameter %s of %s stops the boot', async (type, declaration, message) => {
  const root = makeApp({
    'app/controllers/form-controller.ts': `import { Post } from 'phenomine';
      import { FormRequest, IsString } from 'phenomine/validation';
      ${declaration}
      export class FormController { @Post('/') store(form: ${type}) {} }`,
  });
  expect(await bootErrorsOf(bootApp(root))).toEqual([expect.stringMatching(message)]);
});

test('make:request writes a class that compiles and validates, and validated() has only the fields', async () => {
  const root = makeApp({}, ['@types/node']);
  expect((await command(root, 'make:request admin/store-user')).stdout).toContain(
    'app/requests/admin/store-user-request.ts',
  );
  expect((await command(root, 'make:request admin/StoreUserRequest')).stderr).toMatch(/^E_FILE_EXISTS/);
  expect((await command(root, 'make:request ../User')).status).toBe(2);

  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  writeFiles(root, {
    'app/controllers/form-controller.ts': controller('StoreUserRequest', 'admin/store-user-request'),
    'app/types.ts': `
      import { FormRequest } from 'phenomine/validation';
      class Item { id!: number; total(): number { return 1; } }
      class Order extends FormRequest { at?: Date; note!: string | null; items!: Item[]; extra!: any; private own = 1; sum(): number { return this.own; } }
      type Same<A, B> = [A, keyof A] extends [B, keyof B] ? ([B, keyof B] extends [A, keyof A] ? true : false) : false;
      const data = new Order().validated();
      export const same: Same<typeof data, { at?: Date; note: string | null; items: { id: number }[]; extra: any }> = true;`,
  });
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });

  const site = client(await (await bootApp(root)).listen({ port: 0 }));
  expect((await site.postForm('/7', 'name=Ada&admin=1')).json).toEqual({ id: 7, name: 'Ada' });
  expect(await site.postForm('/7', '')).toMatchObject({
    status: 422,
    json: { errors: { name: ['Name is required.'] } },
  });
});

test('libraries load only as they are needed', async () => {
  const script = `
    const { cache } = (await import('node:module')).createRequire(import.meta.url);
    const loaded = () => ['class-validator', 'libphonenumber-js', 'knex'].filter((name) => Object.keys(cache).some((file) => file.includes('/' + name + '/')));
    await import('phenomine');
    const first = loaded();
    const { IsEmail, Unique } = await import('phenomine/validation');
    IsEmail(); Unique('users');
    console.log(JSON.stringify([first, loaded()]));`;
  const { stdout } = await launch(process.execPath, ['--input-type=module', '-e', script], { cwd: checkout }).done;
  expect(JSON.parse(stdout)).toEqual([[], ['class-validator']]);
});
