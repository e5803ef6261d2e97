export const JSON_API = 'application/vnd.api+json';
export const PROBLEM = 'application/problem+json';

/** What each URL extension asks for. */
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

/** A quick look at a header, which spares other requests the parsing. */
export function mentionsJsonApi(header: string | undefined): header is string {
  return header !== undefined && JSON_API_PATTERN.test(header);
}

/** The entries of an `Accept` or `Content-Type` header. Koa's negotiator does not give their parameters. */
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
