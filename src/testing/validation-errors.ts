import { isRecord } from '../support/index.js';
import { isJson, type Answer } from './answer.js';

/** Returns the messages by field, from a problem document, a JSON:API document, flash data or an error page. */
export function validationErrorsOf(answer: Answer): Map<string, string[]> {
  const errors = answer.status === 422 ? errorsOf422(answer) : answer.flashedErrors;
  const found = new Map<string, string[]>();
  const add = (field: string, messages: unknown): unknown =>
    found.set(field, [...(found.get(field) ?? []), ...[messages].flat().map(String)]);
  if (isRecord(errors)) for (const [field, messages] of Object.entries(errors)) add(field, messages);
  for (const error of Array.isArray(errors) ? (errors as JsonApiError[]) : []) {
    const field = fieldOf(error);
    if (field !== undefined) add(field, error.detail);
  }
  return found;
}

function errorsOf422(answer: Answer): unknown {
  const errorsIn = (holder: unknown): unknown => (isRecord(holder) ? holder['errors'] : undefined);
  if (!isJson(answer)) return [...answer.thrown].map(errorsIn).find(isRecord);
  try {
    return errorsIn(JSON.parse(answer.text));
  } catch {
    return undefined;
  }
}

interface JsonApiError {
  readonly detail?: string;
  readonly source?: { readonly pointer?: string; readonly parameter?: string };
}

function fieldOf(error: JsonApiError | null): string | undefined {
  const { pointer, parameter } = error?.source ?? {};
  if (pointer === undefined) return parameter?.replace(/\[(.*?)\]/g, '.$1');
  const path = pointer.replace(/^\/data\/(attributes\/|relationships\/|meta\/fields\/|(?=id$))|^\//, '');
  return path.replaceAll('/', '.').replaceAll('~1', '/').replaceAll('~0', '~');
}
