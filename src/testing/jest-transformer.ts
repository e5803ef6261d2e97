import { compilerVersion, loadCompiler } from '../compiler/index.js';
import { digest } from '../support/index.js';

const { compile } = await loadCompiler();
const version = compilerVersion();

interface TransformOptions {
  readonly configString: string;
  readonly instrument: boolean;
  readonly supportsStaticESM: boolean;
}

export default {
  process: (source: string, file: string) => compile(source, file),
  /** Adds the compiler's version, which jest's own key lacks. Jest caches instrumented code under this key too. */
  getCacheKey: (source: string, file: string, { configString, instrument, supportsStaticESM }: TransformOptions) =>
    digest(JSON.stringify([version, file, source, configString, instrument, supportsStaticESM])).slice(0, 32),
};
