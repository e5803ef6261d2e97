import { useHelpDesk } from '../models/help-desk.js';
import { failureOf } from './fixture.js';
import { viewFiles } from './typed-app.js';

const desk = useHelpDesk('sqlite', {
  'config/app.ts': 'export default { strictVariables: true };',
  ...viewFiles({
    author: '{{ ticket.author.name }}',
    optional: '{% if ticket.author %}{{ ticket.author.name }}{% endif %}{{ ticket.body }}',
  }),
});

test('a template that reads a relation which was not loaded throws', async () => {
  const ticket = await desk.Ticket.findOrFail(101);

  expect(failureOf(() => desk.app.views.render('author', { ticket })).message).toMatch(
    /`ticket.author` is not loaded.*with\('author'\)/s,
  );
  await ticket.load('author');
  expect(desk.app.views.render('author', { ticket })).toBe(ticket.author.name);
});

test("a template may test a relation, and read another model's column", async () => {
  expect(desk.app.views.render('optional', { ticket: await desk.Ticket.findOrFail(101) })).toBe('');
});
