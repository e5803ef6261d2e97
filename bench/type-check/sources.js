// The two applications of bench/type-check.js. Each table refers to `users` and to the table before it, in a ring. Each
// has a column that no other has, so that the compiler cannot reuse its work on one table for the next.
const TABLES = 200;

const parentOf = (n) => (n + TABLES - 1) % TABLES;
const childOf = (n) => (n + 1) % TABLES;
export const controllerPath = (n) => `app/controllers/thing${n}-controller.ts`;

/** Replacements, each of which must make a typed controller fail to compile. */
export const MISTAKES = [
  [".orderBy('title')", ".orderBy('titel')"],
  ["{ status: 'closed' }", "{ status: 'shut' }"],
  ['{ title, user_id', '{ user_id'],
  ["with('user', 'parent')", "with('user', 'parnet')"],
  // Only the template reads this relation.
  ["with('user', 'parent')", "with('user')"],
  ["/index', {", "/idnex', {"],
];

const migration = (table, columns) => `import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up() {
    await Schema.create('${table}', (table) => {
      table.id();
      ${columns}
      table.timestamps();
    });
  }

  async down() {
    await Schema.drop('${table}');
  }
}
`;

const columns = (n) => `table.foreignId('user_id').constrained('users');
      table.foreignId('parent_id').nullable()${n === 0 ? '' : `.constrained('shop${parentOf(n)}_things')`};
      table.string('title');
      table.text('notes').nullable();
      table.enum('status', ['open', 'closed']).default('open');
      table.integer('amount${n}').default(0);
      table.boolean('is_public').default(false);
      table.softDeletes();`;

const LAST_MIGRATION = `import { Migration, Schema } from 'phenomine/database';

export default class extends Migration {
  async up() {
    await Schema.table('shop0_things', (table) => {
      table.foreign('parent_id').references('id').on('shop${parentOf(0)}_things');
    });
  }

  async down() {}
}
`;

const template = (n) => `{% extends "layout" %}
{% block content %}
  <h1>{{ heading }}</h1>
  {% for thing in page.data %}
    <a href="{{ route('shop${n}_things.show', thing.id) }}">{{ thing.title }}</a>
    {{ thing.status }} {{ thing.amount${n} }} {{ thing.created_at }} {{ thing.shop${childOf(n)}_things_count }}
    {{ thing.user.name }} {{ thing.parent.title }}
  {% endfor %}
  {{ page.current_page }} of {{ page.last_page }}
{% endblock %}
`;

const model = (n) => `import { model } from 'phenomine/database';

export class Thing${n} extends model('shop${n}_things', { softDeletes: true }) {
  get isOpen() {
    return this.status === 'open';
  }
}
`;

const typedController = (n) => `import { Controller, Get, Post, Put, redirect, route, view } from 'phenomine';
import { Thing${n} } from '../models/thing${n}.js';

@Controller('/shop${n}_things', { name: 'shop${n}_things.' })
export class Things${n}Controller {
  @Get('/', 'index')
  async index() {
    const page = await Thing${n}.query()
      .with('user', 'parent')
      .withCount('shop${childOf(n)}_things')
      .where('status', 'open')
      .orderBy('title')
      .paginate();
    return view('shop${n}_things/index', { heading: 'Things', page });
  }

  @Get('/{id}', 'show')
  async show(id: number) {
    const thing = await Thing${n}.query().with('shop${childOf(n)}_things.user').findOrFail(id);
    const open = thing.shop${childOf(n)}_things.filter((child) => child.isOpen);
    return { thing, names: open.map((child) => child.user.name) };
  }

  @Post('/{user}/{title}', 'store')
  async store(user: number, title: string) {
    const { id } = await Thing${n}.create({ title, user_id: user, amount${n}: 1 });
    return redirect(route('shop${n}_things.show', id));
  }

  @Put('/{id}', 'close')
  async close(id: number) {
    const thing = await Thing${n}.findOrFail(id);
    await thing.update({ status: 'closed' });
    return redirect(route('shop${n}_things.index'));
  }
}
`;

const row = (n) => `export interface Thing${n} {
  id: number;
  user_id: number;
  parent_id: number | null;
  title: string;
  notes: string | null;
  status: 'open' | 'closed';
  amount${n}: number;
  is_public: boolean;
  deleted_at: Date | null;
  created_at: Date | null;
  updated_at: Date | null;
}
`;

function untypedController(n) {
  const [own, parent, child] = [n, parentOf(n), childOf(n)].map(
    (each) => `DB.table<Thing${each}>('shop${each}_things')`,
  );
  return `import { Controller, Get, Post, Put, redirect, route, view } from 'phenomine';
import { DB } from 'phenomine/database';
${[n, parentOf(n), childOf(n)].map((each) => `import type { Thing${each} } from '../models/thing${each}.js';`).join('\n')}
import type { User } from '../models/user.js';

@Controller('/shop${n}_things', { name: 'shop${n}_things.' })
export class Things${n}Controller {
  @Get('/', 'index')
  async index() {
    const page = await ${own}.whereNull('deleted_at').where('status', 'open').orderBy('title').paginate();
    const users = await DB.table<User>('users').whereIn('id', page.data.map((thing) => thing.user_id)).get();
    const parents = await ${parent}.whereIn('id', page.data.map((thing) => thing.parent_id)).get();
    const children = await ${child}.whereIn('parent_id', page.data.map((thing) => thing.id)).pluck('parent_id');
    const data = page.data.map((thing) => ({
      ...thing,
      user: users.find((user) => user.id === thing.user_id),
      parent: parents.find((parent) => parent.id === thing.parent_id),
      shop${childOf(n)}_things_count: children.filter((id) => id === thing.id).length,
    }));
    return view('shop${n}_things/index', { heading: 'Things', page: { ...page, data } });
  }

  @Get('/{id}', 'show')
  async show(id: number) {
    const thing = await ${own}.whereNull('deleted_at').where('id', id).firstOrFail();
    const children = await ${child}.whereNull('deleted_at').where('parent_id', id).get();
    const open = children.filter((child) => child.status === 'open');
    const names = await DB.table<User>('users').whereIn('id', open.map((child) => child.user_id)).pluck('name');
    return { thing: { ...thing, children }, names };
  }

  @Post('/{user}/{title}', 'store')
  async store(user: number, title: string) {
    const id = await ${own}.insertGetId({ title, user_id: user, amount${n}: 1 });
    return redirect(route('shop${n}_things.show', id));
  }

  @Put('/{id}', 'close')
  async close(id: number) {
    await ${own}.where('id', id).update({ status: 'closed', updated_at: new Date() });
    return redirect(route('shop${n}_things.index'));
  }
}
`;
}

function files({ config, user, model, controller }) {
  const numbered = Array.from({ length: TABLES }, (_, n) => ({
    [`db/migrations/${10_001 + n}_create_shop${n}_things.ts`]: migration(`shop${n}_things`, columns(n)),
    [`resources/views/shop${n}_things/index.njk`]: template(n),
    [`app/models/thing${n}.ts`]: model(n),
    [controllerPath(n)]: controller(n),
  }));
  return Object.assign(
    {
      'package.json': '{ "type": "module" }',
      'phenomine.config.ts': `import { defineConfig } from 'phenomine';\n\nexport default defineConfig(${config});\n`,
      'db/migrations/10000_create_users.ts': migration('users', "table.string('name');"),
      'db/migrations/20000_close_the_ring.ts': LAST_MIGRATION,
      'resources/views/layout.njk': '<main>{% block content %}{% endblock %}</main>\n',
      'app/models/user.ts': user,
    },
    ...numbered,
  );
}

export const typedFiles = () =>
  files({
    config: "{ defaults: '0.2' }",
    user: "import { model } from 'phenomine/database';\n\nexport class User extends model('users') {}\n",
    model,
    controller: typedController,
  });

export const untypedFiles = () =>
  files({
    config: '{}',
    user: 'export interface User { id: number; name: string; created_at: Date | null; updated_at: Date | null }\n',
    model: row,
    controller: untypedController,
  });
