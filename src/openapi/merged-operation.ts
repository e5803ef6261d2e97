import { anyOf, distinct } from './json-schema.js';
import { unlessEmpty, type Content, type Operation, type Server } from './openapi-objects.js';

/** Merges operations into one that covers the requests and responses of all. `defaultServer` is the document's own. */
export function mergeOperations(
  operations: readonly Operation[],
  titles: readonly string[],
  defaultServer: Server,
): Operation {
  const gather = <T>(pick: (operation: Operation) => readonly T[] | undefined): T[] =>
    distinct(operations.flatMap((operation) => pick(operation) ?? []));
  const bodies = operations.flatMap(({ requestBody }) => requestBody ?? []);
  const parameters = groupEntries(
    operations.flatMap((operation) =>
      (operation.parameters ?? []).map((each) => [`${each.in} ${each.name}`, each] as const),
    ),
  );
  const responses = groupEntries(operations.flatMap((operation) => Object.entries(operation.responses)));
  const list = operations.map(({ summary, description }, index) =>
    [`- \`${titles[index]}\``, summary, description].filter(Boolean).join(': '),
  );
  return {
    summary: operations[0]!.summary,
    description: `Answered by whichever of these routes fits the request:\n\n${list.join('\n')}`,
    tags: unlessEmpty(gather(({ tags }) => tags)),
    deprecated: operations.every(({ deprecated }) => deprecated) || undefined,
    servers: operations.some(({ servers }) => servers)
      ? gather(({ servers }) => servers ?? [defaultServer])
      : undefined,
    security: operations.some(({ security }) => security) ? gather(({ security }) => security ?? [{}]) : undefined,
    parameters: unlessEmpty(
      parameters.map(([, all]) => ({
        ...all[0]!,
        required: all.length === operations.length && all.every(({ required }) => required),
        schema: anyOf(all.map(({ schema }) => schema)),
      })),
    ),
    requestBody: unlessEmpty(bodies) && {
      required: operations.every(({ requestBody }) => requestBody?.required),
      content: mergeContent(bodies)!,
    },
    responses: Object.fromEntries(
      responses.map(([status, all]) => [status, { description: all[0]!.description, content: mergeContent(all) }]),
    ),
  };
}

function mergeContent(holders: readonly { readonly content?: Content | undefined }[]): Content | undefined {
  const types = groupEntries(holders.flatMap(({ content = {} }) => Object.entries(content)));
  const entries = types.map(
    ([type, all]) => [type, { ...all[0], schema: anyOf(all.map(({ schema }) => schema)) }] as const,
  );
  return unlessEmpty(entries) && Object.fromEntries(entries);
}

/** Groups values by key, in the order in which the keys first appear. */
export function groupEntries<T>(entries: readonly (readonly [string, T])[]): [string, T[]][] {
  const groups = new Map<string, T[]>();
  for (const [key, value] of entries) groups.set(key, [...(groups.get(key) ?? []), value]);
  return [...groups];
}
