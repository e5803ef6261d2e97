// Translates between this framework's paths and those of @koa/router.
import { soleParameter, type RouteEntry } from '../../routing/index.js';

/** Converts `/posts/{id}/{page?}` to `/posts/:id{/:page}`. */
export function toKoaPath({ pathTemplate }: RouteEntry): string {
  const path = pathTemplate.reduceRight((rest, segment) => {
    const parts = segment.map((part, index) => {
      if (typeof part === 'string') return part.replace(/[{}()[\]+?!:*\\]/g, '\\$&');
      const name = part.name || '_';
      const needsQuotes = /^[\p{ID_Continue}$]/u.test((segment[index + 1] as string | undefined) ?? '');
      return (part.wildcard ? '*' : ':') + (needsQuotes ? `"${name}"` : name);
    });
    const text = `/${parts.join('')}${rest}`;
    return soleParameter(segment)?.optional ? `{${text}}` : text;
  }, '');
  return path || '/';
}

/** Converts `/posts/:id` to `/posts/{id}`. Returns undefined if the framework's syntax cannot express the path. */
export function fromKoaPath(path: string | RegExp): string | undefined {
  if (typeof path !== 'string' || !/^[^{}\\"$]*(\{\/[:*]\w+\})*$/.test(path) || /\*\w+[^\w}]|[^/]\*/.test(path))
    return undefined;
  return path.replace(
    /\{\/([:*])(\w+)\}|([:*])(\w+)/g,
    (_, optionalSign?: string, optional?: string, sign?: string, name?: string) => {
      const star = (optionalSign ?? sign) === '*' ? '*' : '';
      return optional === undefined ? `{${star}${name}}` : `/{${star}${optional}?}`;
    },
  );
}
