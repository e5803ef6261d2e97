import { testApp } from 'phenomine/testing';
import { failureOf, makeShop } from './fixture.js';

const app = testApp({
  root: makeShop({
    'app/commands/crash.ts': `
import { Command, defineSignature } from 'phenomine/console';
export class Crash extends Command {
  static signature = defineSignature({ name: 'crash', description: 'Throw' });
  handle() { throw new TypeError('The oven is cold.'); }
}`,
  }),
});

const NEGATIVE = {
  assertDontSee: ['secret'],
  assertBodyMissing: ['secret'],
  assertHeaderIsMissing: ['x-secret'],
  assertHeadersMissing: [['x-secret']],
  assertJsonMissingPath: ['secret'],
  assertJsonDoesNotContain: [{ secret: 1 }],
  assertJsonMissingFragment: [{ secret: 1 }],
  assertJsonPathNotEquals: ['status', 200],
  assertSessionMissing: ['secret'],
};

describe.each(Object.entries(NEGATIVE))('%s', (name, args) => {
  test('fails on a 500, and shows what the server threw', async () => {
    const response = await app.get('/boom');
    for (const assert of [() => app.get('/boom')[name](...args), () => response[name](...args)])
      expect((await failureOf(assert)).message).toMatch(/add assertStatus\(500\)[^]*The oven is cold/);
  });

  test('holds on a 500 that the test expects, and on a 403', async () => {
    await app
      .get('/boom')
      .assertStatus(500)
      [name](...args);
    await app
      .get('/boom')
      [name](...args)
      .assertStatusCode(500);
    const response = await app.get('/boom').assertStatus(500);
    expect(response[name](...args).status).toBe(500);
    await app.get('/denied')[name](...args);
  });
});

test('any server error counts, also at the end of redirects', async () => {
  const unavailable = () => app.get('/to?url=/status/503').assertStatus(302).followRedirects().assertDontSee('secret');
  expect((await failureOf(unavailable)).message).toContain('add assertStatus(503)');
});

test.each(['crash', 'misspelt'])('assertOutputMissing alone fails for the command %s', async (command) => {
  const { message } = await failureOf(() => app.command(command).assertOutputMissing('secret'));
  expect(message).toContain('add assertFailed()');
});

test('assertOutputMissing holds for a failure that the test expects', async () => {
  await app.command('crash').assertOutputMissing('secret').assertFailed();
  const { status } = await app.command('crash').assertOutputContains('cold').assertOutputMissing('secret');
  expect(status).toBe(1);
});
