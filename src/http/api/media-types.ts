export const JSON_API = 'application/vnd.api+json';
export const PROBLEM = 'application/problem+json';

/** The media type that each URL extension requests. */
export const EXTENSION_TYPES: ReadonlyMap<string, string> = new Map([
  ['json', 'application/json'],
  ['jsonapi', JSON_API],
  ['html', 'text/html'],
  ['xml', 'application/xml'],
  ['csv', 'text/csv'],
  ['txt', 'text/plain'],
]);

export interface MediaType {
  readonly type: string;
  readonly parameters: readonly (readonly [name: string, value: string])[];
}

const JSON_API_PATTERN = /application\/vnd\.api\+json\s*(?:[;,]|$)/i;

/** Tests cheaply whether a header mentions JSON:API, so that other requests can skip `parseMediaTypes()`. */
export function mentionsJsonApi(header: string | undefined): header is string {
  return header !== undefined && JSON_API_PATTERN.test(header);
}

/** Parses an `Accept` or `Content-Type` header. Koa's negotiator does not return the entries' parameters. */
export function parseMediaTypes(header: string): MediaType[] {
  return (header.match(/(?:[^,"]|"(?:[^"\\]|\\.?)*"?)+/g) ?? []).map((entry) => {
    const [type = '', ...parameters] = entry.match(/(?:[^;"]|"(?:[^"\\]|\\.?)*"?)+/g) ?? [];
    return {
      type: type.trim().toLowerCase(),
      parameters: parameters
        .filter((parameter) => parameter.trim() !== '')
        .map((parameter) => {
          const [name = '', ...value] = parameter.split('=');
          return [name.trim().toLowerCase(), value.join('=').replaceAll('"', '').trim()];
        }),
    };
  });
}
