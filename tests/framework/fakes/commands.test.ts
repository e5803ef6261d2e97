import { Mail } from 'phenomine/mail';
import { failureOf, openShop, rejectionOf } from './fixture.js';

const { app, Receipt } = await openShop({
  'app/commands/commands.ts': `
import { Command, defineSignature } from 'phenomine/console';
import { Mail } from 'phenomine/mail';
import { Receipt } from '../shop.js';
export class Resend extends Command {
  static signature = defineSignature({ name: 'resend', description: 'Send a receipt again' });
  async handle() {
    const id = Number(await this.ask('Which order?', '1'));
    if (!(await this.confirm('Sure?'))) this.fail('Nothing was sent.');
    await Mail.send(new Receipt(id));
    this.line('Sent ' + id);
  }
}
export class Greet extends Command {
  static signature = defineSignature({ name: 'greet', description: 'Say hello', arguments: { who: {} } });
  handle({ who }: any) { this.line('Hello <' + who + '>'); }
}`,
});

test('a command takes its answers in order, and meets the fakes of the test', async () => {
  Mail.fake();
  const result = await app
    .command('resend', { answers: [7, true] })
    .assertSuccessful()
    .assertExitCode(0)
    .assertOutputContains('Sent 7')
    .assertOutputContains(/order\? \[1\] 7/)
    .assertOutputMissing('Nothing');
  expect(result).toMatchObject({ status: 0, stdout: 'Sent 7\n', stderr: 'Which order? [1] 7\nSure? [y/N] yes\n' });
  Mail.expect(Receipt).toBeSent(({ subject }) => subject === 'Receipt 7');

  await app
    .command('resend', { answers: ['', false] })
    .assertFailed()
    .assertOutputContains('Nothing was sent.');
  expect(process.exitCode).toBeUndefined();
});

test('a built-in command runs too', async () => {
  expect((await app.command('route:list').assertSuccessful()).stdout).toContain('/orders/{id}');
});

test.each([
  ['greet "Ada L"', 'Ada L'],
  [`  greet   'say "$HOME"' `, 'say "$HOME"'],
  ['greet ""', ''],
  [['greet', "O'Brien & Co"], "O'Brien & Co"],
])('the line %j gives its arguments', async (line, who) => {
  expect((await app.command(line)).stdout).toBe(`Hello <${who}>\n`);
});

test.each([
  [(run) => run.assertFailed(), 'to fail'],
  [(run) => run.assertExitCode(3), 'to exit with 3'],
  [(run) => run.assertOutputContains('Bob'), "to print 'Bob'"],
  [(run) => run.assertOutputContains(/Bob/), 'to print /Bob/'],
  [(run) => run.assertSuccessful().assertOutputMissing('Ada').assertSuccessful(), "not to print 'Ada'"],
])('failure %# shows the status and the output', async (chain, wish) => {
  expect(await rejectionOf(chain(app.command('greet Ada')))).toBe(
    `E_ASSERTION  Expected \`greet Ada\` ${wish}.\nIt exited with 0, and printed:\n  Hello <Ada>`,
  );
});

test('wrong usage is neither a success nor a failure', async () => {
  expect(await rejectionOf(app.command('gret').assertSuccessful())).toMatch(/to succeed[^]*Did you mean greet/);
  expect(await rejectionOf(app.command('gret').assertFailed())).toContain('not for wrong usage');
  await app.command('greet').assertExitCode(2);
});

test.each([
  [[7], /do not fit[^]*No answer is left for "Sure\?/],
  [[7, 'maybe'], /do not fit[^]*Answer yes or no/],
  [[7, false, 'more'], /did not ask for 1 answer: 'more'/],
])('the answers %j fail the test, whatever it asserts', async (answers, message) => {
  expect(await rejectionOf(app.command('resend', { answers }).assertFailed())).toMatch(message);
});

test('a mistake in the test is an error', async () => {
  expect(failureOf(() => app.command("greet O'Brien"))).toContain('A quote is not closed');
  expect(failureOf(() => app.command('greet', { who: 'Ada' }))).toContain('Put arguments in the line');
  expect(failureOf(() => app.command('greet', ['Ada']))).toContain('Put arguments in the line');
  expect(await rejectionOf(app.command('greet Ada').assertOutputMissing(undefined))).toContain('cannot be searched');
});
