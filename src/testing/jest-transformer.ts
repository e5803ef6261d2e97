import { loadCompiler } from '../compiler/index.js';

const { compile } = await loadCompiler();

export default { process: (source: string, file: string) => compile(source, file) };
