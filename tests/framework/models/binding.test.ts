import { route } from 'phenomine';
import { Hash } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { bootApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { describeEngines } from '../../support/engines.js';
import { makeHelpDesk, statementsOf, useHelpDesk } from './help-desk.js';

const IMPORTS = `
import { abort, ApiController, Get, Post, request, route } from 'phenomine';
import { Auth, CurrentUser } from 'phenomine/auth';
import { Exists, FormRequest } from 'phenomine/validation';
import { Comment } from '../models/comment.js';
import { Tag } from '../models/tag.js';
import { Team } from '../models/team.js';
import { Ticket } from '../models/ticket.js';
import { Agent, User } from '../models/user.js';`;

const USER = `
import { model } from 'phenomine/database';
export class User extends model('users', { hidden: ['manager_id'] }) {}
export class Agent extends model('users', { relations: { 'свои': 'author_tickets', 'чужие': 'assignee_tickets' } }) {}`;

const FILES = {
  '.env': 'APP_KEY=base64:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=\nAPP_URL=http://desk.test',
  'config/auth.ts': "export default { guards: ['token'] };",
  'app/models/user.ts': USER,
  'app/controllers/desk-controller.ts': `${IMPORTS}
import { model } from 'phenomine/database';
const asTeam = (ctx, next) => globalThis.currentTeam.run(Number(ctx.get('x-team') || abort(401)), next);

class Links extends FormRequest {
  @Exists(Ticket) ticket!: number;
  @Exists(Tag, 'name', { where: (query) => query.where('name', 'bug').orWhere('id', '>', 102) }) tags!: string[];
}

export class DeskController extends ApiController {
  @Get('/tickets/{ticket}', 'ticket')
  async show(ticket: Ticket) { return this.ok(await ticket.load('author')); }

  @Get('/tickets/{ticket}/comments/{comment}', 'comment')
  comment(comment: Comment, ticket: Ticket) { return [ticket.isOpen, comment.shout(), route.path('comment', [ticket, comment])]; }

  @Get('/tickets/{ticket}/tags/{tag}', 'tag')
  tag(ticket: Ticket, tag: Tag) { return [route.path('tag', { ticket, tag, after: ticket })]; }

  @Get('/tickets/{ticket}/labels/{label}')
  label(ticket: Ticket, label: Tag) { return [label.id]; }

  @Get('/users/{user}/assignee-tickets/{ticket}')
  assigned(user: User, ticket: Ticket) { return [ticket.id]; }

  @Get('/agents/{agent}/чужие/{ticket}')
  inCyrillic(agent: Agent, ticket: Ticket) { return [ticket.id]; }

  @Get('/by-order/{id}/{format}')
  byOrder(found: Ticket, format: string) { return [found.id, format]; }

  @Get('/optional/{page}/{ticket?}')
  optional(page: number, ticket?: Ticket) { return [page, ticket?.id ?? 'none']; }

  @Post('/guarded/{ticket}', { middleware: [asTeam] })
  guarded(form: Links, ticket: Ticket) { return [ticket.id]; }

  @Get('/keyed/{kind}')
  async keyed(kind: string) {
    const options = kind === 'slug' ? { hidden: ['id'], routeKey: 'name' } : { hidden: ['id'] };
    class Keyed extends model('teams', options) {}
    return this.ok(await Keyed.query().where('id', 1).paginate());
  }

  @Post('/tokens')
  async token() {
    const user = await Auth.verify(request().body('email', ''), 'classified');
    return [await Auth.issueToken(user ?? abort(401))];
  }

  @Post('/me')
  async me(user: CurrentUser) {
    await user.update({ name: 'renamed' });
    return [user, user.manager_id, user.password ?? 'no hash', await user.related('author_tickets').query().count()];
  }
}`,
};

describeEngines((engine) => {
  const desk = useHelpDesk(engine, FILES);
  let origin;
  beforeAll(async () => {
    origin = await desk.app.listen({ port: 0 });
  });

  async function send(path, body?, headers = {}) {
    const response = await fetch(origin + path, {
      method: body ? 'POST' : 'GET',
      body: body && JSON.stringify(body),
      headers: { accept: 'application/json', 'content-type': 'application/json', ...headers },
    });
    return [response.status, await response.json()] as any;
  }

  test.each([
    ['/tickets/101/comments/102', [true, 'B', '/tickets/101/comments/102']],
    ['/tickets/101/tags/bug', ['/tickets/101/tags/bug?after=101']],
    ['/users/-2/assignee-tickets/101', [101]],
    ['/tickets/101/labels/bug', [101]],
    ['/agents/-2/чужие/101', [101]],
    ['/by-order/102/pdf', [102, 'pdf']],
    ['/optional/3', [3, 'none']],
    ['/optional/3/101', [3, 101]],
  ])('%s finds its rows', async (path, expected) => {
    expect(await send(path)).toEqual([200, expected]);
  });

  test.each([
    ['no such row', '/tickets/999'],
    ["another team's row", '/tickets/104'],
    ['a soft-deleted row', '/tickets/103'],
    ['a key in another spelling', '/tickets/0101'],
    ['a key that is no number', '/tickets/101abc'],
    ['a key too large for the column', '/tickets/99999999999999999999999'],
    ["another ticket's comment", '/tickets/101/comments/105'],
    ["another team's comment on this ticket", '/tickets/101/comments/104'],
    ['a tag that is not linked', '/tickets/101/tags/urgent'],
    ['a tag that is not linked, under another name', '/tickets/101/labels/urgent'],
    ['a route key that no text column can hold', '/tickets/101/tags/a%00'],
    ['a ticket that the user wrote, but was not assigned', '/users/-2/assignee-tickets/102'],
    ['an optional parameter that is given', '/optional/3/104'],
  ])('%s is a 404', async (_, path) => {
    expect((await send(path))[0]).toBe(404);
  });

  test('of every pair of a ticket and a comment, only those that SQL finds in the scope are bound', async () => {
    const expected =
      await DB.raw(`select t.id as ticket, c.id as comment from tickets t join comments c on c.ticket_id = t.id
      where t.team_id = 1 and t.deleted_at is null and c.team_id = 1 order by 1, 2`);
    const found: object[] = [];
    for (const ticket of await DB.table('tickets').orderBy('id').pluck('id')) {
      for (const comment of await DB.table('comments').orderBy('id').pluck('id')) {
        const [status] = await send(`/tickets/${Number(ticket)}/comments/${Number(comment)}`);
        if (status !== 404) found.push({ ticket, comment });
      }
    }
    expect(found).toEqual(expected);
  });

  test('binding comes after middleware, and before validation', async () => {
    expect((await send('/guarded/999', {}))[0]).toBe(401);
    expect((await send('/guarded/101', {}, { 'x-team': '2' }))[0]).toBe(404);
    expect((await send('/guarded/104', {}, { 'x-team': '2' }))[0]).toBe(422);
  });

  test("@Exists(Model) looks within the model's scope and soft deletes, with one query", async () => {
    const post = (body) => send('/guarded/101', body, { 'x-team': '1' });
    expect(await post({ ticket: 102, tags: ['bug'] })).toEqual([200, [101]]);
    for (const [ticket, tag] of [
      [104, 'foreign'],
      [103, 'trashed'],
      [999, 'urgent'],
    ]) {
      const [status, { errors }] = await post({ ticket, tags: ['bug', tag] });
      expect([status, Object.keys(errors)]).toEqual([422, ['ticket', 'tags.1']]);
    }
    const many = Array.from({ length: 20 }, (_, index) => `tag ${index}`);
    expect(await statementsOf(() => post({ ticket: 101, tags: many }))).toHaveLength(3);
  });

  test('JSON:API has the columns and relations, and no hidden column', async () => {
    const [, { data }] = await send('/tickets/101', undefined, { accept: 'application/vnd.api+json' });
    expect([data.id, data.attributes.subject, data.attributes.author.name]).toEqual(['101', 'printer', 'lead']);
    expect(JSON.stringify(data)).not.toContain('classified');
  });

  test('JSON:API identifies a row whose key is hidden by its route key, and never by the hidden one', async () => {
    const headers = { accept: 'application/vnd.api+json' };
    const [, { data }] = await send('/keyed/slug', undefined, headers);
    expect(data).toEqual([{ type: 'desks', id: 'red', attributes: {} }]);
    const [, { meta }] = await send('/keyed/none', undefined, headers);
    expect(meta.data).toEqual([{ name: 'red' }]);
  });

  test("the current user is an instance of the users' model, without its hash", async () => {
    await DB.table('users').update({ password: await Hash.make('classified') });
    const [, [token]] = await send('/tokens', { email: 'agent@example.test' });
    expect(await send('/me', {}, { authorization: `Bearer ${token}` })).toEqual([
      200,
      [{ id: -2, team_id: 1, name: 'renamed', email: 'agent@example.test' }, -3, 'no hash', 1],
    ]);
  });

  test('route() refuses a row that is not an instance', async () => {
    const row = await desk.Ticket.query().select('id').first();
    expect(() => route('comment' as never, [row, row] as never)).toThrow('got a value of type object');
  });
});

describe('at boot', () => {
  let root;
  beforeAll(async () => {
    ({ root } = await makeHelpDesk('sqlite', FILES));
  });

  test("OpenAPI gives a parameter the type of its model's route key", async () => {
    const { paths } = JSON.parse((await command(root, 'openapi')).stdout);
    const { parameters, responses } = paths['/tickets/{ticket}/tags/{tag}'].get;
    expect(parameters.map(({ name, schema }) => [name, schema.type])).toEqual([
      ['ticket', 'integer'],
      ['tag', 'string'],
    ]);
    expect(responses).toHaveProperty('404');
  });

  test('a binding that could find the wrong row is refused, with its line', async () => {
    writeFiles(root, {
      'app/controllers/wrong-controller.ts': `${IMPORTS}
export class WrongController {
  @Get('/a/{user}/tickets/{ticket}') twoKeys(user: User, ticket: Ticket) {}
  @Get('/b/{first}/{second}') unnamed(comment: Comment) {}
  @Get('/c') none(team: Team) {}
  @Get('/d/{team?}') optional(team: Team) {}
}`,
    });
    const { message } = await bootApp(root).catch((error) => error);
    expect(message).toMatch(
      /could belong to its User through assignee_tickets or author_tickets[^]*wrong-controller.ts:10/,
    );
    expect(message).toContain('GET /b/{first}/{second} has no parameter that is named for it');
    expect(message).toContain('Name a parameter {team} in the path');
    expect(message).toContain('Write team?: Team.');
  });
});
