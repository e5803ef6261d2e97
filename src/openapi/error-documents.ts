import { JSON_API, PROBLEM } from '../http/index.js';
import { objectType } from './json-schema.js';

const text = { type: 'string' };
const source = objectType({ pointer: text, parameter: text });
const errorObject = objectType(
  {
    id: text,
    status: text,
    code: text,
    title: text,
    detail: text,
    source,
    meta: { type: 'object', additionalProperties: true },
  },
  ['status', 'title'],
);

/** The schema of the framework's error responses in each API format. */
export const ERROR_DOCUMENTS = {
  rest: {
    name: 'ProblemDocument',
    mediaType: PROBLEM,
    schema: objectType(
      {
        type: text,
        title: text,
        status: { type: 'integer' },
        detail: text,
        errors: {
          description: 'Messages by the path of their field, such as `items.0.name`.',
          type: 'object',
          additionalProperties: { type: 'array', items: text },
        },
        requestId: text,
      },
      ['type', 'title', 'status'],
    ),
  },
  jsonapi: {
    name: 'ErrorDocument',
    mediaType: JSON_API,
    schema: objectType({ errors: { type: 'array', items: errorObject } }, ['errors']),
  },
};
