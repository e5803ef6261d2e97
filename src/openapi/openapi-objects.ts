import type { Schema } from './json-schema.js';

// The parts of OpenAPI's objects that the generator uses. Undefined properties are left out of the JSON.

export type Content = Record<string, { readonly schema: Schema; readonly encoding?: object | undefined }>;

export interface OperationParameter {
  readonly name: string;
  readonly in: 'path' | 'query';
  readonly required: boolean;
  readonly description?: string | undefined;
  readonly style?: string;
  readonly explode?: boolean;
  readonly schema: Schema;
}

export interface ResponseObject {
  readonly description: string;
  readonly content?: Content | undefined;
}

export interface Server {
  readonly url: string;
  readonly variables?: object | undefined;
}

/** Schemes by name, all of which a client must satisfy. */
export type SecurityRequirement = Record<string, never[]>;

export interface Operation {
  readonly summary: string | undefined;
  readonly description: string | undefined;
  readonly tags: readonly string[] | undefined;
  readonly deprecated: true | undefined;
  readonly servers: readonly Server[] | undefined;
  readonly security: readonly SecurityRequirement[] | undefined;
  readonly parameters: readonly OperationParameter[] | undefined;
  readonly requestBody: { readonly required: boolean; readonly content: Content } | undefined;
  readonly responses: Readonly<Record<string, ResponseObject>>;
}

export function unlessEmpty<T>(list: readonly T[]): readonly T[] | undefined {
  return list.length > 0 ? list : undefined;
}
