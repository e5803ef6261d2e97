import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { makeHelpDesk } from './help-desk.js';

const HEAD = `import { route } from 'phenomine';
import { Alias, DB, model, sql, type ModelQuery, type TableRow } from 'phenomine/database';
import { Exists } from 'phenomine/validation';
import { Comment } from './models/comment.js';
import { Team } from './models/team.js';
import { Ticket } from './models/ticket.js';
declare const ticket: Ticket, comment: Comment, text: string, form: { subject: string; title: string };
const [row] = await Ticket.query().with('author', 'assignee', 'comments.author').withCount('tags').get();`;

const RIGHT = `
const known: [string, number, boolean, string] = [row.author.name, row.tags_count, row.isOpen, row.comments[0].shout()];
const emails: string[] = row.comments.map((each) => each.author.email);
const user: TableRow<'users'> = row.author;
Ticket.query().where('status', 'open').where('status', text).where('id', '1').where('assignee_id', null).where('views', '>', 2);
Ticket.query().where({ status: 'open' }).where((group) => group.where('id', 1)).whereIn('id', [1]).with('team').clone().with('tags');
(await Ticket.create({ subject: text, author_id: 1, team_id: 1 })).isOpen;
(await ticket.update({ status: 'closed', views: sql\`views + 1\` })).isOpen;
await ticket.update({} as { subject?: string });
await ticket.related('tags').sync([1, 2]);
(await ticket.related('comments').create({ body: text, author_id: 1, team_id: 1 })).shout();
(await Ticket.factory().count(3).create({ status: 'open' }))[0].isOpen && (await Ticket.factory().create()).isOpen;
(await ticket.load('comments.author')).comments[0].author.name;
(await Ticket.query().with({ comments: (query) => query.limit(3).with('author') }).select('id').firstOrFail()).comments[0].author.name;
(await Ticket.query().with({ comments: (query) => void query.limit(3) }).firstOrFail()).comments[0].shout();
(await Team.query().with('members.profile').whereHas('tickets.comments', (query) => query.where('body', text)).findOrFail(1)).members[0].profile?.bio;
(await Ticket.query().join('users', 'users.id', 'author_id').addSelect(Alias.of('users.name').as('by')).with('tags').orderBy('by').get())[0].tags;
await Ticket.query().withCount({ comments: (query) => query.where('body', text) }).orderBy('comments_count').paginate();
DB.table('tickets').whereIn('id', Ticket.query().select('id'));
((query: ModelQuery<Ticket>) => query.where('status', 'open'))(Ticket.query());
(await Ticket.query().union(Ticket.query()).unionAll(Ticket.query()).with('tags').get())[0].isOpen;
(await Ticket.query().fullJoin('users', 'users.id', 'author_id').select('tickets.*').with('tags').get())[0].isOpen;
(await Ticket.query().with(...(['author', 'tags'] as const)).get())[0].tags;
const pageOf = <Subject, Result, Extra>(query: ModelQuery<Subject, Result, Extra>) => query.paginate();
(await pageOf(Ticket.query().with('tags'))).data[0].tags;
class Counted extends model('teams', { factory: async (): Promise<Partial<TableRow<'teams'>>> => ({ name: text + (await Counted.query().count()) }) }) {}
route('comment', [ticket, comment]) + route('comment', { ticket, comment: 1 });
class Form { @Exists(Ticket) id!: number; @Exists(Ticket, 'subject') subject!: string; }
class Visible extends model('comments', { scope: (query) => query.whereHas('ticket'), factory: () => ({ body: text }) }) {}
class Methods extends model('tickets') {
  async clear() { await this.related('tags').sync([]); return (await this.update({ views: 0 })).load('author'); }
  async name() { return (await this.load({ author: (query) => query })).author?.name; }
}
class Declared extends model('tickets', { relations: { viewer: { kind: 'belongsTo', table: 'teams', column: 'views' } } }) {}
(await Declared.query().with('viewer.members').firstOrFail()).viewer?.members[0].name;`;

/** Each line, with the part of its message that says what is wrong. */
const WRONG = [
  ['row.team', "Property 'team' does not exist on type 'Ticket & {"],
  ['ticket.author', "Property 'author' does not exist on type 'Ticket'."],
  ["(await Ticket.query().with(text ? 'author' : 'tags').get())[0].tags", "Property 'tags' does not exist"],
  ["(await ticket.load(...([] as 'tags'[]))).tags", "Property 'tags' does not exist"],
  ["(await Ticket.query().withCount(text ? 'comments' : 'tags').get())[0].tags_count", "'tags_count' does not exist"],
  ['row.assignee.name', "'row.assignee' is possibly 'null'."],
  ["(await comment.load('ticket')).ticket.subject", "possibly 'null'"],
  ["Ticket.query().with('autor')", `'"autor"' is not assignable to parameter of type '"assignee" | "author" |`],
  ["Ticket.query().with('comments.autor')", `type '"comments.author" | "comments.team" | "comments.ticket"'`],
  ["Team.query().with('users')", '"members"'],
  ["Ticket.query().where('subjct', text)", `'"subjct"' is not assignable to parameter of type 'Operand<TicketsRow>'`],
  ["Ticket.query().with({ comments: (query) => query.where('bdy', 1) })", "'Operand<CommentsRow>'"],
  [
    "(await Ticket.query().select('id').firstOrFail()).subject",
    "Property 'subject' does not exist on type '{ id: number; }'",
  ],
  ['Ticket.create({ subject: text, author_id: 1 })', "Property 'team_id' is missing"],
  ['ticket.update({ title: text })', "not assignable to type 'NoSuchColumn'"],
  ['ticket.update(form)', "Types of property 'title' are incompatible."],
  ['Ticket.query().update(form)', "Types of property 'title' are incompatible."],
  ["ticket.update({ status: 'opne' })", `'"opne"' is not assignable to type '"closed" | "open" |`],
  [
    "Ticket.create({ subject: text, author_id: 1, team_id: 1, status: 'opne' })",
    `'"opne"' is not assignable to type '"closed" | "open"`,
  ],
  ["Ticket.query().where('status', 'opne')", `'"opne"' is not assignable to parameter of type '"closed" | "open"'`],
  ['ticket.subject = text', 'read-only'],
  ["ticket.related('comments').sync([1])", "Property 'sync' does not exist"],
  ["route('ticket', form)", 'Routable | RouteValue'],
  ["model('tickets', { hidden: ['secrit'] })", `Did you mean '"secret"'?`],
  ["model('tickets', { relations: { replies: 'coments' } })", `Did you mean '"comments"'?`],
  ["model('tikets')", '"tickets"'],
];

let messages: Map<string, string>;
beforeAll(async () => {
  const { root } = await makeHelpDesk('sqlite', {
    'routes/web.ts':
      "import { Route } from 'phenomine';\nRoute.get('/{ticket}/{comment}', () => '').name('comment');\nRoute.get('/{ticket}', () => '').name('ticket');",
  });
  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  writeFiles(root, {
    'app/right.ts': HEAD + RIGHT,
    ...Object.fromEntries(WRONG.map(([line], index) => [`app/wrong-${index}.ts`, `${HEAD}\n${line};`])),
  });
  await command(root, 'route:types');
  const { stdout } = await tsc(root, '--typeRoots', join(checkout, 'node_modules/@types'));
  const errors = [...stdout.matchAll(/^(\S+?)\(.*?: error TS\d+: (.*(?:\n .*)*)/gm)];
  const byFile = Map.groupBy(errors, ([, file]) => file);
  messages = new Map([...byFile].map(([file, found]) => [file, found.map(([, , message]) => message).join('\n')]));
});

test('right code compiles', () => {
  expect([...messages].filter(([file]) => !file.includes('wrong-'))).toEqual([]);
});

test.each(WRONG.map(([line, message], index) => [line, message, index]))('%s does not compile', (_, message, index) => {
  const text = messages.get(`app/wrong-${index}.ts`);
  expect(text).toContain(message);
  expect(text!.length).toBeLessThan(400);
});
