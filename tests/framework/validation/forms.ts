// Serves form request classes, each at the path of its key.
import { Action, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

export async function serveForms(forms, options = {}) {
  let received;
  const site = await serveWith(() => {
    for (const [path, Form] of Object.entries(forms)) {
      class Echo {
        @Action() handle(form: Form) {
          expect(form).toBeInstanceOf(Form);
          received = form;
          return form.errors();
        }
      }
      Route.any(`/${path}`, Echo);
    }
  }, options);

  /** The validated data, or `{ errors }`. */
  const outcome = async (sending) => {
    const { status, json, text } = await sending;
    if (status === 422) return { errors: json.errors };
    if (status !== 200) throw new Error(`${status}: ${text}\n${site.app.logs.join('')}`);
    return received.isValid() ? received.validated() : { handled: json };
  };
  return {
    ...site,
    outcome,
    received: () => received,
    form: (path, text) => outcome(site.postForm(`/${path}`, text)),
    json: (path, value) => outcome(site.postJson(`/${path}`, JSON.stringify(value))),
  };
}
