import { makeApp } from '../../support/apps.js';
import { bootViews } from './fixture.js';

const VIEWS = {
  'resources/views/a.njk': '{{ at | date(timeStyle="short", locale="en-GB") }}',
  'resources/views/b.liquid': '{{ at | date: "%H:%M" }}',
};
const TIMES = ['2026-03-01T10:00', '2026-03-01 10:00', '2026-03-29T02:30', '2026-03-01T10:00Z', '2026-03-01 10:00:00'];

test.each([
  ["{ defaults: '0.2' }", ['10:00', '10:00', '02:30', '11:00', '11:00']],
  ['{}', ['11:00', '11:00', '04:30', '11:00', '11:00']],
])('with the project settings %s, the date filters show %j in Berlin', async (project, shown) => {
  const root = makeApp({ ...VIEWS, 'phenomine.config.ts': `export default ${project};` });
  const views = await bootViews(root, { APP_TIMEZONE: 'Europe/Berlin' });
  for (const name of ['a', 'b']) expect(TIMES.map((at) => views.render(name, { at }))).toEqual(shown);
});
