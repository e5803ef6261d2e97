// This file is bundled separately, as CommonJS, because jest loads a resolver with `require`.
import { activeConditions, ImportResolver } from '../compiler/index.js';

interface ResolverOptions {
  readonly basedir: string;
  readonly conditions?: readonly string[];
  readonly defaultResolver: (path: string, options: ResolverOptions) => string;
}

const resolver = new ImportResolver();
const conditions = activeConditions();

/** Resolves an import under jest the way the application's compiler does. */
export default function resolve(specifier: string, options: ResolverOptions): string {
  const { basedir } = options;
  const isInPackage = /[\\/]node_modules([\\/]|$)/.test(basedir);
  const file = isInPackage
    ? undefined
    : resolver.resolve(specifier, basedir, [...conditions, ...(options.conditions ?? [])]);
  return options.defaultResolver(file ?? specifier, options);
}
