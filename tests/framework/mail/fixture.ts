import { Mailable } from 'phenomine/mail';

class TestMail extends Mailable {
  constructor(private readonly message) {
    super();
  }

  async build() {
    return this.message;
  }
}

/** A mail with a recipient and a subject, and with a text unless it has a view. */
export const mail = (fields = {}) =>
  new TestMail({
    to: 'to@example.test',
    subject: 'Hello',
    ...('view' in fields || 'textView' in fields ? {} : { text: 'Hello' }),
    ...fields,
  });

export const failureOf = (sending) =>
  sending.then(
    () => Promise.reject(new Error('The mail went.')),
    (error) => error,
  );
