import * as fc from 'fast-check';
import { Action, Route, view } from 'phenomine';
import { FormRequest } from 'phenomine/validation';
import { serveWith } from '../../support/http.js';
import { serveForms } from './forms.js';

class Event extends FormRequest {
  at?: Date;
  all?: Date[];
}

const config = (defaults) => ({
  'phenomine.config.ts': `export default { defaults: '${defaults}', providers: [class { boot() { declare(); } }] };`,
});
const serve = (defaults, zone, files = {}) =>
  serveForms({ event: Event }, { env: { APP_TIMEZONE: zone }, files: { ...config(defaults), ...files } });
const inForm = async (site, at) => {
  const { errors, ...data } = await site.form('event', String(new URLSearchParams({ at })));
  return errors?.at[0] ?? data.at.toISOString();
};

describe('a Date field', () => {
  let site;
  beforeAll(async () => {
    site = await serve('0.2', 'Asia/Tokyo');
  });

  test.each([
    '2018-01-04T06:15:30Z',
    '2018-01-04t06:15:30z',
    '2018-01-04 08:15:30+02',
    '2018-01-04 08:15:30.000000+02:00',
    '2018-01-04T08:15:30,0000000000+0200',
    '2018-01-04 08:15:30 +0200',
    '2018-01-04 11:45:30 +05:30',
    '2018-01-03T20:15:30−10:00',
    '2018-01-04 07:08:58+00:53:28',
    '2018-01-04 06:15:30 UTC',
    '2018-01-04 08:15:30 +0200 EET',
    '2018-01-04 8:15:30 GMT+2',
    '2018-01-04T07:15:30+01:00[Europe/Berlin]',
    '2018/01/04 08:15:30 +0200',
    '20180104T061530Z',
    '20180104T081530+0200',
    'Thu, 04 Jan 2018 06:15:30 GMT',
    '4 Jan 2018 01:15:30 -0500 (EST)',
    'Thu Jan 04 2018 07:15:30 GMT+0100 (Central European Standard Time)',
    'Thu Jan  4 06:15:30 UTC 2018',
    'Thu Jan 4 08:15:30 2018 +0200',
    'January 4, 2018 at 12:15:30\u202FPM GMT+6',
    'Jan 4, 2018, 12:15:30 AM -06:00',
  ])('reads %s', async (at) => {
    const instant = new Date('2018-01-04T06:15:30Z');
    expect([await inForm(site, at), await site.json('event', { at })]).toEqual([instant.toJSON(), { at: instant }]);
  });

  test.each([
    '01/04/2018',
    '04.01.2018 08:15',
    '20180104',
    '1515046530',
    '2018-02-30T00:00Z',
    '2018-13-01',
    '2018-01-04T24:00Z',
    '2018-01-04T23:59:60Z',
    '2018-01-04 13:15 PM',
    '2018-01-04 08:15 CST',
    '2018-01-04T08:15 02:00',
    '2018-01-04T08:15+24:00',
    '2018-01-04T08:15+200',
    '2018-01-04T08:15[Europe/Berlin]',
    'Fri, 04 Jan 2018 06:15:30 GMT',
    '4 Foo 2018',
    '0000-01-01',
  ])('refuses %s', async (at) => expect(await inForm(site, at)).toBe('At must be a valid date.'));

  test("reads back each of JavaScript's own spellings", () => {
    const dates = fc.date({ min: new Date('1000-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
    const property = fc.property(dates, async (date) => {
      const all = [date.toISOString(), date.toUTCString(), date.toString()];
      expect(await site.json('event', { all })).toEqual({ all: all.map((text) => new Date(text)) });
    });
    return fc.assert(property, { seed: 20261224, numRuns: 60 });
  });
});

describe("a form's time without a zone", () => {
  test.each([
    ['0.1', {}, '2026-03-01T10:00:00.000Z'],
    ['0.2', {}, '2026-03-01T09:00:00.000Z'],
    ['0.1', { 'config/app.ts': 'export default { localTimes: true };' }, '2026-03-01T09:00:00.000Z'],
    ['0.2', { 'config/app.ts': 'export default { localTimes: false };' }, '2026-03-01T10:00:00.000Z'],
  ])('with the defaults of %s and %j is %s', async (defaults, files, expected) => {
    const site = await serve(defaults, 'Europe/Berlin', files);
    expect(await inForm(site, '2026-03-01T10:00')).toBe(expected);
    expect(await site.outcome(site.get('/event?at=2026-03-01T10:00'))).toEqual({ at: new Date(expected) });
    expect(await site.json('event', { at: '2026-03-01T10:00' })).toEqual({ at: new Date('2026-03-01T10:00Z') });
    expect(await inForm(site, '2026-03-01')).toBe('2026-03-01T00:00:00.000Z');
  });

  test.each([
    ['Europe/Berlin', '2026-03-29T02:30', '2026-10-25T02:30', '2026-10-25T00:30'],
    ['America/New_York', '2026-03-08T02:00', '2026-11-01T01:00', '2026-11-01T05:00'],
    ['Australia/Lord_Howe', '2026-10-04T02:15', '2026-04-05T01:45', '2026-04-04T14:45'],
    ['Pacific/Apia', '2011-12-30T12:00', '2012-04-01T03:30', '2012-03-31T13:30'],
  ])('in %s is refused if skipped, and is the first if repeated', async (zone, skipped, repeated, first) => {
    const site = await serve('0.2', zone);
    expect(await inForm(site, skipped)).toBe('At is a time that the clocks skip that day.');
    expect(await inForm(site, repeated)).toBe(`${first}:00.000Z`);

    // Each half hour of the days around both changes comes back as Intl shows it.
    const clock = new Intl.DateTimeFormat('sv-SE', { timeZone: zone, dateStyle: 'short', timeStyle: 'medium' });
    const shown = [skipped, repeated].flatMap((time) =>
      Array.from({ length: 200 }, (_, step) => clock.format(Date.parse(`${time}Z`) + (step - 100) * 1_800_000)),
    );
    const { all } = await site.form('event', shown.map((text) => `all=${text}`).join('&'));
    expect(all.map((date) => clock.format(date))).toEqual(shown);
  });

  test('is shown by the date filter as it was typed, once saved and through old()', async () => {
    class Titled extends Event {
      title!: string;
    }
    class Save {
      @Action() handle(form: Titled) {
        return view('event', { at: form.at });
      }
    }
    const declare = () => {
      Route.get('/', () => view('event', { at: null }));
      Route.post('/', Save);
    };
    const site = await serveWith(declare, {
      env: { APP_TIMEZONE: 'Europe/Berlin', APP_KEY: `base64:${Buffer.alloc(32, 1).toString('base64')}` },
      files: {
        ...config('0.2'),
        'resources/views/event.njk': "{{ old('at', at) | date('short', 'short', locale='sv') }}",
      },
    });
    expect((await site.postForm('/', 'at=2026-03-01T10:00&title=a')).text).toBe('2026-03-01 10:00');
    const refused = await site.postForm('/', 'at=2026-03-01T10:00', {
      accept: 'text/html',
      referer: `${site.origin}/`,
    });
    expect(await site.text('/', { cookie: refused.headers['set-cookie'][0].split(';')[0] })).toBe('2026-03-01 10:00');
  });
});
