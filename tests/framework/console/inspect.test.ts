import { once } from 'node:events';
import { SourceMap } from 'node:module';
import { createServer } from 'node:net';
import CDP from 'chrome-remote-interface';
import { cli, makeApp, startCli, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { freePort } from '../../support/ports.js';

const controller = (word) => `
import { Get } from 'phenomine';
interface Unseen {
  compiled: 'away';
}
export class HomeController {
  @Get('/')
  index(): string {
    const word: string = '${word}';
    return word.toUpperCase();
  }
}`;
const RETURN_LINE = 8;

/** Attaches as an editor does: it knows the port, and asks there for the process. */
async function attach(port) {
  const session = await CDP({ host: '127.0.0.1', port, local: true });
  const scripts = [];
  session.on('Debugger.scriptParsed', (script) => scripts.push(script));
  await session.Debugger.enable();
  return { session, scripts };
}

/** Stops at a line of the TypeScript, which the script's source map leads to, and reads `word` there. */
async function wordAtBreakpoint({ session, scripts }, file, request) {
  const { scriptId, url, sourceMapURL, endLine } = scripts.find((script) => script.url.endsWith('/home.ts'));
  const payload = await (await fetch(sourceMapURL)).json();
  expect(new URL(payload.sources[0], url).href).toBe(`file://${file}`);
  const map = new SourceMap(payload);
  const lines = Array.from({ length: endLine }, (_, line) => line);
  const lineNumber = lines.find((line) => map.findEntry(line, 1000).originalLine === RETURN_LINE);
  await session.Debugger.setBreakpoint({ location: { scriptId, lineNumber } });

  const paused = session.Debugger.paused();
  const answer = request().catch(() => 'cut off');
  const [{ callFrameId, location }] = (await paused).callFrames;
  const { originalLine } = map.findEntry(location.lineNumber, location.columnNumber);
  expect(payload.sourcesContent[0].split('\n')[originalLine].trim()).toBe('return word.toUpperCase();');
  const { result } = await session.Debugger.evaluateOnCallFrame({ callFrameId, expression: 'word' });
  return { word: result.value, answer };
}

test('a debugger stops in the TypeScript, on one port across reloads, also of a paused process', async () => {
  const root = makeApp({ 'app/controllers/home.ts': controller('one') });
  const file = `${root}/app/controllers/home.ts`;
  const { waitFor, child, done } = startCli(root, ['serve', '-p', '0', '--inspect=0']);
  const port = Number((await waitFor(/Debugger listening on ws:\/\/127.0.0.1:(\d+)/))[1]);
  const { text } = client((await waitFor(/Serving (\S+)/))[1]);
  const reload = (word) => {
    writeFiles(root, { 'app/controllers/home.ts': controller(word) });
    return waitFor(/Serving/);
  };

  const first = await attach(port);
  const stop = await wordAtBreakpoint(first, file, () => text('/'));
  await first.session.Debugger.resume();
  expect([stop.word, await stop.answer]).toEqual(['one', 'ONE']);

  await reload('two');
  expect((await wordAtBreakpoint(await attach(port), file, () => text('/'))).word).toBe('two');

  await reload('three');
  const { session } = await attach(port);
  expect(await text('/')).toBe('THREE');
  child.kill();
  await once(session, 'disconnect');
  expect(await done).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/failed|in use/) });
});

test('--inspect-brk pauses before the first line of the application, and a failed boot does not wait for the debugger', async () => {
  const root = makeApp({ 'routes/web.ts': `throw new Error('broken');` });
  const port = await freePort();
  const { waitFor, child } = startCli(root, ['serve', '-p', '0', '--inspect-brk', `127.0.0.1:${port}`]);
  await waitFor(/Debugger listening/);
  const { session, scripts } = await attach(port);
  await Promise.all([session.Debugger.paused(), session.Runtime.runIfWaitingForDebugger()]);
  expect(scripts.filter(({ url }) => url.includes(root))).toEqual([]);
  await Promise.all([once(session, 'disconnect'), session.Debugger.resume()]);
  await waitFor(/broken[^]*Waiting for a change/);
  child.kill();
});

test('a port in use and a malformed address are refused', async () => {
  const root = makeApp();
  const taken = createServer().listen(0, '127.0.0.1').unref();
  await once(taken, 'listening');
  const refusals = await Promise.all(
    [taken.address().port, '127.0.0.1:70000'].map((address) => cli(root, ['serve', '-p', '0', `--inspect=${address}`])),
  );
  expect(refusals).toMatchObject([
    { status: 1, stderr: expect.stringMatching(/E_CANNOT_LISTEN.*--inspect=/s) },
    { status: 2, stderr: expect.stringContaining('Give a port') },
  ]);
});

test.each(['jest', 'node'])(
  'phenomine test --inspect-brk reaches a debugger statement under %s',
  async (TEST_RUNNER) => {
    const source = `import { test } from 'phenomine/testing'; test('stops', () => { const word = 'here'; debugger; word; });`;
    const root = makeApp({ 'tests/stop.test.ts': source }, ['jest']);
    const port = await freePort();
    const { waitFor, done } = startCli(root, ['test', 'stop', `--inspect-brk=${port}`], { TEST_RUNNER });
    await waitFor(/Debugger listening/);
    const { session } = await attach(port);
    await Promise.all([session.Debugger.paused(), session.Runtime.runIfWaitingForDebugger()]);
    const [{ callFrames }] = await Promise.all([session.Debugger.paused(), session.Debugger.resume()]);
    const { callFrameId } = callFrames[0];
    expect((await session.Debugger.evaluateOnCallFrame({ callFrameId, expression: 'word' })).result.value).toBe('here');
    await session.close();
    expect((await done).status).toBe(0);
  },
);
