import { useHelpDesk } from '../models/help-desk.js';
import { failureOf } from './fixture.js';
import { viewFiles } from './typed-app.js';

const desk = useHelpDesk('sqlite', {
  'config/app.ts': 'export default { strictVariables: true };',
  ...viewFiles({
    author: '{{ ticket.author.name }}',
    optional: '{% if ticket.author %}{{ ticket.author.name }}{% endif %}{{ ticket.body or ticket.subject }}',
    hidden: '{% if shown %}{% for each in ticket.comments %}{% endfor %}{% else %}{{ ticket.subjcet }}{% endif %}',
  }),
});

test('a template that reads a relation which was not loaded throws', async () => {
  const ticket = await desk.Ticket.findOrFail(101);

  expect(failureOf(() => desk.app.views.render('author', { ticket })).message).toMatch(
    /`ticket.author` is neither a column of Ticket nor a relation that was loaded.*with\('author'\)/s,
  );
  await ticket.load('author');
  expect(desk.app.views.render('author', { ticket })).toBe(ticket.author.name);
});

test("a template may test a relation, or another model's column", async () => {
  expect(desk.app.views.render('optional', { ticket: await desk.Ticket.findOrFail(101) })).toBe('printer');
});

test('what the compiler cannot ask for, because it is under a condition, throws when it is read', async () => {
  const ticket = await desk.Ticket.findOrFail(101);
  const failure = (shown) => failureOf(() => desk.app.views.render('hidden', { ticket, shown })).message;
  expect(failure(true)).toContain("with('comments')");
  expect(failure(false)).toContain('Did you mean "subject"?');
});
