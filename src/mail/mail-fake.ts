import { currentContainer } from '../container/index.js';
import { AmbientTransactions } from '../database/index.js';
import {
  withCallerStack,
  formatValue,
  expectationsOf,
  fakeModes,
  usageError,
  Recorder,
  type FakeModes,
} from '../fakes/index.js';
import type { PushOptions } from '../queue/index.js';
import { captureOrigin, type Class } from '../support/index.js';
import { Mailable } from './mailable.js';
import { mailerOf, type Submission } from './mailer.js';
import type { Mailbox } from './rendered-message.js';

/** A mail as its recipients would get it. Addresses have no display names. */
interface SentMail<M = Mailable> {
  readonly mailable: M;
  readonly from: string;
  readonly to: readonly string[];
  readonly cc: readonly string[];
  readonly bcc: readonly string[];
  readonly replyTo: readonly string[];
  readonly subject: string;
  readonly text: string;
  /** Empty if the mail has only text. */
  readonly html: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly attachments: readonly {
    readonly filename: string;
    readonly contentType: string;
    readonly content: Buffer;
  }[];
  /** The options of `Mail.queue()`, or `undefined` after `Mail.send()`. */
  readonly queued: PushOptions | undefined;
}

type Condition<M> = (mail: SentMail<M>) => boolean;

interface NoMailExpectation {
  /** Asserts that no mail at all was sent or queued. */
  toSendNothing(): void;
}

interface MailExpectation<M> extends NoMailExpectation {
  /** Asserts that the mail went through `Mail.send()` or `Mail.queue()`. */
  toBeSent(condition?: Condition<M>): void;
  toNotBeSent(condition?: Condition<M>): void;
  toBeSentTimes(times: number, condition?: Condition<M>): void;
  /** Asserts that the mail went through `Mail.queue()`. */
  toBeQueued(condition?: Condition<M>): void;
  toNotBeQueued(condition?: Condition<M>): void;
  toBeQueuedTimes(times: number, condition?: Condition<M>): void;
}

export interface MailFakes extends FakeModes<Class<Mailable>> {
  /** For tests: records everything, and fakes the mails of this class that meet the condition. */
  fakeWhen<M extends Mailable>(mailable: Class<M>, condition: Condition<M>): void;
  /**
   * For tests: checks what was sent or queued since `fake()` or `log()`.
   *
   * @example Mail.expect(WelcomeMail).toBeSent(({ to }) => to.includes('ada@example.com'))
   */
  expect<M extends Mailable>(mailable: Class<M>): MailExpectation<M>;
  expect(): NoMailExpectation;
}

const recorder = new Recorder<SentMail>({
  facade: 'Mail',
  noun: 'mail',
  verb: 'sent',
  select(key, caller) {
    if (typeof key === 'function' && (key === Mailable || key.prototype instanceof Mailable))
      return { label: key.name, matches: ({ mailable }) => mailable instanceof key };
    throw usageError(`${caller} got ${formatValue(key)}.`, 'Give a class that extends Mailable, without `new`.');
  },
  argumentsOf: (mail) => [mail],
  describe({ mailable, to, cc, bcc, subject, text, queued }) {
    const given = Object.entries({ to, cc, bcc, subject, text }).filter(([, value]) => value.length > 0);
    return `${mailable.constructor.name} ${formatValue(Object.fromEntries(given))}${queued ? ' (queued)' : ''}`;
  },

  attach(container, recording) {
    const mailer = mailerOf(container);
    mailer.interceptor = async (submission, proceed) => {
      const mail = sentMail(submission);
      if (mail.queued) {
        const origin = captureOrigin();
        const { checkPushOptions } = await import('../queue/index.js');
        checkPushOptions(mail.queued, 'Mail.queue()', () => ({ origin: origin() }));
      }
      const faked = recording.fakes(mail);
      if (!faked) await proceed();
      const record = (): void => recording.add(mail, faked);
      await (mail.queued ? new AmbientTransactions(container).afterCommit(record) : record());
    };
    return () => {
      mailer.interceptor = undefined;
    };
  },
});

export const mailFakes: MailFakes = {
  ...fakeModes(recorder),
  ...withCallerStack({
    expect(...keys: unknown[]) {
      const recording = recorder.require(currentContainer());
      const key = keys.length > 0 ? keys[0] : Mailable;
      const sent = expectationsOf(recorder.kind, recording, key);
      const queued = expectationsOf(recorder.kind, recording, key, {
        verb: 'queued',
        matches: (mail) => mail.queued !== undefined,
      });
      return withCallerStack({
        toBeSent: sent.some,
        toNotBeSent: sent.none,
        toBeSentTimes: sent.times,
        toBeQueued: queued.some,
        toNotBeQueued: queued.none,
        toBeQueuedTimes: queued.times,
        toSendNothing: () => recording.expectNothing(),
      });
    },
  }),
};

function sentMail({ mailable, message, queued }: Submission): SentMail {
  const emails = (mailboxes: readonly Mailbox[]): string[] => mailboxes.map(({ email }) => email);
  return {
    mailable,
    from: message.from.email,
    to: emails(message.to),
    cc: emails(message.cc),
    bcc: emails(message.bcc),
    replyTo: emails(message.replyTo),
    subject: message.subject,
    text: message.text,
    html: message.html ?? '',
    headers: Object.fromEntries(message.headers),
    attachments: message.attachments.map(({ filename, contentType, base64 }) => ({
      filename,
      contentType,
      content: Buffer.from(base64, 'base64'),
    })),
    queued,
  };
}
