import { Event } from 'phenomine/events';
import { bootWith } from '../../support/http.js';

/** Boots one application for a group of tests, and removes what each test adds to it. */
export function eventsOfEachTest(env = {}) {
  const heard = [];
  const removers = [];
  let app;
  beforeAll(async () => {
    app = await bootWith(() => {}, { env: { LOG_FORMAT: 'json', ...env } });
  });
  afterAll(() => app.close());
  afterEach(() => {
    for (const remove of removers.splice(0)) remove();
    heard.length = 0;
    app.logs.length = 0;
  });
  const keep = (remove) => {
    removers.push(remove);
    return remove;
  };
  return {
    heard,
    keep,
    hear: (label) => () => heard.push(label),
    listen: (...args) => keep(Event.listen(...args)),
    use: (middleware) => keep(Event.use(middleware)),
    logs: () => app.logs.map((line) => JSON.parse(line)),
  };
}
