import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

describe('slow clients', () => {
  let site;
  let endless;
  beforeAll(async () => {
    const declare = () => {
      Route.post('/echo', () => request().body());
      Route.get('/slow', () => setTimeout(1200, 'patient'));
      Route.post('/busy', () => 'read').middleware((_, next) => setTimeout(1200).then(next));
      Route.get('/endless', () => {
        endless = new Readable({ read: () => endless.push(Buffer.alloc(65_536)) });
        return endless;
      });
    };
    site = await serveWith(declare, {
      files: { 'config/http.ts': 'export default { timeouts: { headers: 400, stall: 400, request: 2500 } };' },
    });
  });

  const open = () => connect(Number(new URL(site.origin).port), '127.0.0.1').on('error', () => {});
  const POST = 'POST /echo HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nConnection: close\r\n';

  /** Sends the pieces a little apart, and gives the answer once the server closes the connection. */
  async function trickle(pieces) {
    const socket = open();
    let answer = '';
    socket.on('data', (chunk) => {
      answer += chunk;
    });
    const closed = new Promise((resolve) => socket.on('close', resolve));
    for (const piece of pieces) if (!socket.destroyed) await setTimeout(50, socket.write(piece));
    await closed;
    return answer;
  }

  test.concurrent.each([
    ['sends nothing', []],
    ['trickles headers', [POST, ...Array(200).fill('X-A: b\r\n')]],
    ['stops in the body', [`${POST}Content-Length: 9\r\n\r\n{`]],
    ['trickles a body without end', [`${POST}Content-Length: 9000\r\n\r\n`, ...Array(200).fill(' ')]],
  ])('one that %s gets 408', async (_, pieces) => {
    expect(await trickle(pieces)).toMatch(/^HTTP\/1.1 408/);
  });

  test.concurrent('a slow but steady body, a slow action and slow middleware are left alone', async () => {
    const answers = await Promise.all([
      trickle([`${POST}Content-Length: 22\r\n\r\n`, ...Array(20).fill(' '), '{}']),
      site.text('/slow'),
      site.postJson('/busy', `"${'a'.repeat(900_000)}"`).then(({ text }) => text),
    ]);
    expect(answers).toEqual([expect.stringMatching(/^HTTP\/1.1 200/), 'patient', 'read']);
  });

  test.concurrent('one that stops reading is dropped, and its stream is closed', async () => {
    const socket = open();
    socket.write('GET /endless HTTP/1.1\r\nHost: a\r\n\r\n');
    await once(socket, 'readable');
    await new Promise((resolve) => endless.on('close', resolve));
    socket.destroy();
    expect(endless.destroyed).toBe(true);
    expect(site.app.logs.filter((line) => /failed/.test(line))).toEqual([]);
  });
});
