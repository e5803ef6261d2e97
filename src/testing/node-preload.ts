// Given to `node --test` with --import, so that test files compile as the application does.
import { startCompiler } from '../compiler/index.js';

await startCompiler(process.cwd());
