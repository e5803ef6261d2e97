import { Script } from 'node:vm';
import { digest, frameworkFingerprint, messageOf } from '../../support/index.js';
import type { Outline, Reference } from '../template-engine.js';
import { syntaxError } from '../template-error.js';
import { compilerClass } from './compiler.js';
import type { Nunjucks } from './library.js';
import { parseTemplate } from './parser.js';

export interface Compiled {
  /**
   * The body of a function with the parameters `runtime` (see runtime.ts) and `view` (a `ViewFile`). It returns the
   * template's functions and its `Outline`.
   */
  readonly code: string;
  readonly references: readonly Reference[];
}

/** Changes whenever the same template could compile to other code. */
export function compilerFingerprint(nunjucks: Nunjucks): string {
  return digest(nunjucks.version + frameworkFingerprint());
}

/** Turns a template into code, or throws its syntax error. */
export function templateCompiler(nunjucks: Nunjucks): (source: string, file: string) => Compiled {
  const Compiler = compilerClass(nunjucks);

  return (source, file) => {
    const tree = parseTemplate(nunjucks, source, file);
    const compiler = new Compiler(file);
    try {
      compiler.compile(tree);
    } catch (error) {
      const problem = (error as Error).name === 'TypeError' ? 'malformed expression' : messageOf(error);
      throw syntaxError(problem, { file, line: compiler.line }, error);
    }
    const code = compiler.getCode();
    refuseInvalidCode(code, file);
    const outline: Outline = { symbols: [...compiler.symbols], views: compiler.views };
    return { code: `return [(function () {${code}})(), ${JSON.stringify(outline)}];`, references: compiler.references };
  };
}

/** nunjucks accepts a few things, such as `{{ () }}`, that it then turns into invalid JavaScript. */
function refuseInvalidCode(code: string, file: string): void {
  try {
    new Script(`(function () {${code}})`, { filename: 'compiled' });
  } catch (error) {
    const failedAt = Number(/^compiled:(\d+)/.exec((error as Error).stack ?? '')?.[1]);
    const marks = [
      ...code
        .split('\n', failedAt)
        .join('\n')
        .matchAll(/\bline = (\d+)/g),
    ];
    throw syntaxError('malformed expression', { file, line: Number(marks.at(-1)?.[1] ?? 1) }, error);
  }
}
