import { Script } from 'node:vm';
import { digest, frameworkFingerprint, messageOf } from '../../support/index.js';
import { HtmlPosition } from '../html-position.js';
import type { Outline, Reference } from '../template-engine.js';
import { syntaxError } from '../template-error.js';
import type { Nunjucks, SyntaxNode } from './library.js';
import { parseTemplate } from './parser.js';

export interface Compiled {
  /** The body of a function of `runtime` (see runtime.ts) and `view` (a `ViewFile`). It returns the template's functions and its `Outline`. */
  readonly code: string;
  readonly references: readonly Reference[];
}

/** Changes whenever the same template could compile to other code. */
export function compilerFingerprint(nunjucks: Nunjucks): string {
  return digest(nunjucks.version + frameworkFingerprint());
}

/**
 * nunjucks' compiler, with three changes to the code that it writes. An error is thrown, never handed to a
 * callback that may drop or delay it. The current line is always known. Each value is checked for a promise.
 */
export function templateCompiler(nunjucks: Nunjucks): (source: string, file: string) => Compiled {
  class Compiler extends nunjucks.compiler.Compiler {
    readonly references: Reference[] = [];
    readonly symbols = new Set<string>();
    readonly views: (string | null)[] = [];
    line = 1;
    #html = new HtmlPosition();

    override compile(node: SyntaxNode, frame?: unknown): void {
      if (node.lineno) this.line = node.lineno + 1;
      super.compile(node, frame);
    }

    _emitFuncBegin(node: SyntaxNode, name: string): void {
      this.buffer = 'output';
      this._scopeClosers = '';
      this.#html = new HtmlPosition();
      this._emitLine(`function ${name}(env, context, frame, stockRuntime, done) {`);
      this._emitLine(`var ${mark(node)}, output = "", outcome;`);
      this._emitLine('function cb(error, text) { if (error) throw error; outcome = text; }');
      this._emitLine('try {');
    }

    _emitFuncEnd(hasCalledBack?: boolean): void {
      if (!hasCalledBack) this._emitLine(`cb(null, ${this.buffer});`);
      this._closeScopeLevels();
      // `done` runs the rest of the calling template, whose errors are not this one's.
      this._emitLine(`} ${CATCH} done(null, outcome); }`);
      this.buffer = null;
    }

    _templateName(): string {
      return 'view.name';
    }

    // A macro is called after the function that defined it has returned, so it needs a catch of its own.
    override _compileMacro(node: SyntaxNode, frame: unknown): string {
      const id = super._compileMacro(node, frame);
      this._emitLine(
        `${id} = ((macro) => function () { try { return runtime.callMacro(macro, this, arguments); } ${CATCH} })(${id});`,
      );
      return id;
    }

    override _compileGetTemplate(node: SyntaxNode, frame: unknown, eager: boolean, ignoreMissing: boolean): string {
      this.#noteReference(node);
      this._emitLine(`${mark(node)};`);
      return super._compileGetTemplate(node, frame, eager, ignoreMissing);
    }

    compileInclude(node: SyntaxNode, frame: unknown): void {
      this.#noteReference(node);
      this._emit(`${this.buffer} += runtime.include(`);
      this._compileExpression(node.template, frame);
      this._emitLine(`, view.name, ${node.ignoreMissing === true}, context.getVariables(), frame, ${mark(node)});`);
    }

    compileOutput(node: SyntaxNode, frame: unknown): void {
      for (const child of node.children) {
        if (child.typename === 'TemplateData') {
          this._emitLine(`${this.buffer} += ${JSON.stringify(child.value)};`);
          this.#html.advance(String(child.value));
        } else {
          const { inDoubleQuotes } = this.#html;
          this._emit(`${this.buffer} += runtime.print(`);
          this.compile(child, frame);
          this._emitLine(`, ${label(child)}, ${inDoubleQuotes}, ${mark(node)});`);
          this.#html.advance('x');
        }
      }
    }

    override compileSymbol(node: SyntaxNode, frame: unknown): void {
      this.symbols.add(String(node.value));
      this._emit('runtime.settled(');
      super.compileSymbol(node, frame);
      this._emit(`, ${label(node)}, ${mark(node)})`);
    }

    compileLookupVal(node: SyntaxNode, frame: unknown): void {
      this._emit('runtime.member((');
      this._compileExpression(node.target, frame);
      this._emit('), ');
      this._compileExpression(node.val, frame);
      this._emit(`, ${label(node)}, ${mark(node)})`);
    }

    compileFunCall(node: SyntaxNode, frame: unknown): void {
      this._emit('runtime.call(');
      this._compileExpression(node.name, frame);
      this._compileAggregate(node.args, frame, ', context, [', ']');
      this._emit(`, ${label(node)}, ${mark(node)})`);
    }

    compileFilter(node: SyntaxNode, frame: unknown): void {
      this._emit(`runtime.filter(${label(node.name)}`);
      this._compileAggregate(node.args, frame, ', context, [', ']');
      this._emit(`, ${label(node.args.children[0]!)}, ${label(node)}, ${mark(node)})`);
    }

    override compileIs(node: SyntaxNode, frame: unknown): void {
      this._emit(`(${mark(node)}, `);
      super.compileIs(node, frame);
      this._emit(')');
    }

    _emitLoopBindings(node: SyntaxNode, list: string, index: string, length: string): void {
      // `for a, b in pairs` takes each item apart before any name is bound to it.
      if (node.name.typename === 'Array')
        this._emitLine(
          `runtime.settled(${list}[${index}], ${JSON.stringify(`${spelling(node.arr)}[…]`)}, ${mark(node)});`,
        );
      this._emitLine(`runtime.loop(frame, ${index}, ${length});`);
    }

    _binOpEmitter(node: { left: SyntaxNode; right: SyntaxNode }, frame: unknown, operator: string): void {
      for (const operand of [node.left, node.right]) {
        // Joining a list to text prints its items.
        const printed = operator.includes('+') && ['Symbol', 'LookupVal', 'FunCall'].includes(operand.typename);
        if (printed) this._emit('runtime.printable(');
        this.compile(operand, frame);
        if (printed) this._emit(`, ${label(operand)})`);
        if (operand === node.left) this._emit(operator);
      }
    }

    #noteReference({ template, ignoreMissing, lineno }: SyntaxNode): void {
      this.views.push(template.typename === 'Literal' ? String(template.value) : null);
      if (template.typename === 'Literal' && !ignoreMissing)
        this.references.push({ name: String(template.value), line: lineno + 1 });
    }
  }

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

const CATCH = 'catch (error) { throw runtime.located(error, { file: view.path, line: line }); }';

/** Records the line. As the last argument of a call it runs after the others, which may span several lines. */
function mark(node: SyntaxNode): string {
  return `line = ${node.lineno + 1}`;
}

function label(node: SyntaxNode): string {
  return JSON.stringify(spelling(node));
}

function spelling(node: SyntaxNode): string {
  switch (node.typename) {
    case 'Symbol':
    case 'Literal':
      return String(node.value);
    case 'LookupVal':
      return node.val.typename === 'Literal' && typeof node.val.value === 'string'
        ? `${spelling(node.target)}.${node.val.value}`
        : `${spelling(node.target)}[${spelling(node.val)}]`;
    case 'FunCall':
      return `${spelling(node.name)}()`;
    case 'Filter':
      return `${spelling(node.args.children[0]!)} | ${spelling(node.name)}`;
    default:
      return '(…)';
  }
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
