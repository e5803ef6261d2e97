import { isPlainObject } from '../../support/index.js';
import { toMeta } from '../api/json-api-document.js';
import { errorSourceOf } from '../api/json-api-input.js';
import { JSON_API, PROBLEM } from '../api/media-types.js';
import { negotiateFormat } from '../api/negotiation.js';
import type { Context } from '../core/http-scope.js';
import { STATUS_CODES } from '../core/node-http.js';
import { setText, stringify } from '../response/body.js';

/** Error messages, keyed by the path of their field. */
export type FieldErrors = Readonly<Record<string, readonly string[]>>;

/** The description of an error that a client receives, independent of the response's format. */
export interface Problem {
  readonly status: number;
  readonly title: string;
  readonly detail?: string | undefined;
  readonly errors?: FieldErrors | undefined;
  readonly requestId?: string | undefined;
}

type Members = Readonly<Record<string, unknown>>;

export function statusTitle(status: number): string {
  return STATUS_CODES[status] ?? 'Error';
}

/**
 * Returns the value if it has the shape of `FieldErrors`, or else undefined. Other libraries store other data in a
 * member named `errors`.
 */
export function fieldErrorsIn(value: unknown): FieldErrors | undefined {
  const isMessages = (list: unknown): boolean => Array.isArray(list) && list.every((each) => typeof each === 'string');
  return isPlainObject(value) && Object.values(value).every(isMessages) ? (value as FieldErrors) : undefined;
}

/** Responds with an RFC 9457 problem document or a JSON:API error document. */
export function sendProblemDocument(ctx: Context, problem: Problem, extra: Members = {}): void {
  if (negotiateFormat(ctx) === 'jsonapi') {
    setText(ctx, JSON_API, stringify({ errors: errorObjects(ctx, problem, extra) }));
    return;
  }
  const { title, status, detail, errors, requestId } = problem;
  const document = { type: 'about:blank', title, status, detail, errors, requestId };
  setText(ctx, PROBLEM, stringify({ ...document, ...extra, status }));
}

function errorObjects(ctx: Context, problem: Problem, { code, ...others }: Members): object[] {
  const { status, title, detail, errors = {}, requestId } = problem;
  const meta = typeof code === 'string' || code === undefined ? others : { code, ...others };
  const general = {
    id: requestId,
    status: String(status),
    code: typeof code === 'string' ? code : undefined,
    title,
    detail,
    meta: Object.keys(meta).length > 0 ? toMeta(meta) : undefined,
  };
  const byField = Object.entries(errors).flatMap(([field, messages]) =>
    [...new Set(messages)].map((message) => ({ ...general, detail: message, source: errorSourceOf(ctx, field) })),
  );
  return byField.length > 0 ? byField : [general];
}
