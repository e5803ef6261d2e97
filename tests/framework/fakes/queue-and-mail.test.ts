import { DB } from 'phenomine/database';
import { Mail } from 'phenomine/mail';
import { Queue, Task } from 'phenomine/queue';
import { failureOf, openShop } from './fixture.js';

const { done, delivered, Ship, Refund, Receipt, Apology } = await openShop({}, { QUEUE_DRIVER: 'database' });

const rolledBack = (work) =>
  expect(
    DB.transaction(async () => {
      await work();
      throw new Error('Undone');
    }),
  ).rejects.toThrow('Undone');

describe('a faked push', () => {
  test('is not stored, and is recorded as a worker would get it', async () => {
    Queue.fake();
    const payload = { id: 1 };
    const id = await Queue.push(Ship, payload, { queue: 'post', delay: 50, attempts: 2 });
    await Queue.push(Refund, payload);
    payload.id = 2;

    const seen = [];
    Queue.expect(Ship).toBePushed((...args) => seen.push(args) > 0);
    expect(seen).toEqual([[{ id: 1 }, { id, queue: 'post', delay: 50, attempts: 2 }]]);
    expect(failureOf(() => Queue.expect().toPushNothing())).toContain('Ship { id: 1 } on "post" after 50 ms (faked)');
    expect(await Queue.drain()).toMatchObject({ completed: 0 });
  });

  test('is refused for whatever a real one is', async () => {
    class Hidden extends Task {
      handle() {}
    }
    Queue.fake();
    await expect(Queue.push(Ship, { id: new Date() })).rejects.toMatchObject({ code: 'E_TASK_PAYLOAD' });
    await expect(Queue.push(Ship, { id: 1 }, { delay: -1 })).rejects.toMatchObject({ code: 'E_TASK_OPTION' });
    await expect(Queue.push(Hidden)).rejects.toMatchObject({ code: 'E_UNKNOWN_TASK' });
    Queue.expect().toPushNothing();
  });
});

test.each([
  ['fake', []],
  ['log', ['shipped 3']],
])('after Queue.%s(), a push counts once its transaction commits', async (mode, ran) => {
  Queue[mode]();
  await rolledBack(() => Queue.push(Ship, { id: 1 }));
  await DB.transaction(async () => {
    await rolledBack(() => Queue.push(Ship, { id: 2 }));
    await Queue.push(Ship, { id: 3 });
    Queue.expect().toPushNothing();
  });
  Queue.expect(Ship).toBePushedTimes(1);
  Queue.expect(Ship).toBePushed(({ id }: any) => id === 3);
  await Queue.drain();
  expect(done).toEqual(ran);
});

describe('a faked mail', () => {
  test('is rendered', async () => {
    Mail.fake();
    const mailable = new Receipt(1, {
      from: 'shop@example.test',
      cc: 'cc@example.test',
      bcc: 'bcc@example.test',
      replyTo: 'help@example.test',
      headers: { 'X-Order': '1' },
      attachments: [{ filename: 'a.txt', content: 'Paid' }],
    });
    await Mail.send(mailable);

    const seen = [];
    Mail.expect(Receipt).toBeSent((mail) => seen.push(mail) > 0);
    expect(seen).toEqual([
      {
        mailable,
        from: 'shop@example.test',
        to: ['ada@example.test'],
        cc: ['cc@example.test'],
        bcc: ['bcc@example.test'],
        replyTo: ['help@example.test'],
        subject: 'Receipt 1',
        html: '<p>Order 1 for A &amp; B</p>',
        text: 'Order 1 for A & B\n',
        headers: { 'X-Order': '1' },
        attachments: [
          { filename: 'a.txt', contentType: expect.stringMatching(/^text\/plain/), content: Buffer.from('Paid') },
        ],
      },
    ]);
  });

  test('is refused for whatever a real one is', async () => {
    Mail.fake();
    await expect(Mail.send(new Receipt(1, { view: 'mail/missing' }))).rejects.toThrow('mail/missing');
    await expect(Mail.send(new Receipt(1, { to: 'nobody' }))).rejects.toMatchObject({ code: 'E_MAIL_ADDRESS' });
    await expect(Mail.queue(new Receipt(1), { delay: -1 })).rejects.toMatchObject({ code: 'E_TASK_OPTION' });
    Mail.expect().toSendNothing();
  });
});

describe('queued mail', () => {
  test('counts as queued and as sent', async () => {
    Mail.fake();
    await Mail.queue(new Receipt(1), { delay: 0 });
    await Mail.send(new Apology(2));

    Mail.expect(Receipt).toBeSent();
    Mail.expect(Receipt).toBeQueued(({ queued }) => queued.delay === 0);
    Mail.expect(Receipt).toBeQueuedTimes(1);
    Mail.expect(Apology).toNotBeQueued();
    expect(failureOf(() => Mail.expect(Receipt).toNotBeSent())).toContain('(queued) (faked)');
    expect(failureOf(() => Mail.expect(Apology).toBeQueued())).toContain('Apology to be queued, but it never was.');
    expect(failureOf(() => Mail.expect(Receipt).toNotBeQueued())).toContain('not to be queued, but it was queued 1');
    expect(failureOf(() => Mail.expect(Receipt).toBeQueuedTimes(2))).toContain('queued 2 times, but it was queued 1');
    expect(await Queue.drain()).toMatchObject({ completed: 0 });
  });

  test.each([
    ['fake', []],
    ['log', ['Apology 2', 'Receipt 3']],
  ])('after Mail.%s(), does not count if its transaction rolls back, unlike mail that is sent', async (mode, out) => {
    Mail[mode]();
    await rolledBack(() => Mail.queue(new Receipt(1)));
    await rolledBack(() => Mail.send(new Apology(2)));
    Mail.expect(Receipt).toNotBeSent();
    Mail.expect(Apology).toBeSent();
    await DB.transaction(() => Mail.queue(new Receipt(3)));
    await Queue.drain();
    Mail.expect(Receipt).toBeQueuedTimes(1);
    expect(delivered()).toEqual(out);
  });

  test('is held back by a fake of the queue too', async () => {
    Queue.fake();
    await Mail.queue(new Receipt(1));
    expect(await Queue.drain()).toMatchObject({ completed: 0 });
    expect(failureOf(() => Queue.expect().toPushNothing())).toContain('1. phenomine.mail on "default" (faked)');
  });
});
