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
  /** Jest's own key knows nothing of the compiler. It keeps code with coverage counters under this one too. */
  getCacheKey: (source: string, file: string, { configString, instrument, supportsStaticESM }: TransformOptions) =>
    digest(JSON.stringify([version, file, source, configString, instrument, supportsStaticESM])).slice(0, 32),
};
