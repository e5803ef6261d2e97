import { HtmlPosition } from '../html-position.js';
import type { Reference } from '../template-engine.js';
import { expressionText } from './expression-text.js';
import type { Compiler as StockCompiler, Frame, Nunjucks, SyntaxNode } from './library.js';
import { conditionalVariables, optionalReads } from './optional-reads.js';
import { importedNames, splitArguments, textOf } from './syntax-tree.js';

interface OutliningCompiler extends Pick<StockCompiler, 'compile' | 'getCode'> {
  readonly references: readonly Reference[];
  readonly symbols: ReadonlySet<string>;
  readonly views: readonly (string | null)[];
  readonly line: number;
}

const CATCH = 'catch (error) { throw runtime.withOrigin(error, { file: view.path, line: line }); }';

/** Maps a node type to the runtime function that wraps the node's value. */
const WRAPPERS: Record<string, string> = {
  Capture: 'capture',
  Array: 'collection',
  Dict: 'collection',
  KeywordArgs: 'collection',
};

/**
 * Returns a subclass of nunjucks' compiler. The code that it generates differs in these ways:
 * - An error is thrown, never passed to a callback that may drop or delay it.
 * - The current line is always known.
 * - Each value is checked for a promise.
 * - A variable or a member that must exist is read through a function of its own (see optional-reads.ts).
 * - Captured output is tracked as markup (see captured.ts).
 * - A macro sees the variables around its definition (see scopes.ts).
 */
export function compilerClass(nunjucks: Nunjucks): new (file: string) => OutliningCompiler {
  return class Compiler extends nunjucks.compiler.Compiler {
    readonly references: Reference[] = [];
    readonly symbols = new Set<string>();
    readonly views: (string | null)[] = [];
    line = 1;
    #html = new HtmlPosition();
    /** The HTML position at each `else`, which is that of its `if`, not where the previous branch ended. */
    readonly #elseStarts = new Map<SyntaxNode, HtmlPosition>();
    #block: string | undefined;
    readonly #compared = new Set<SyntaxNode>();
    #optional = new Set<SyntaxNode>();

    override compile(node: SyntaxNode, frame?: Frame): void {
      if (node.typename === 'Root') this.#optional = optionalReads(node);
      if (node.lineno) this.line = node.lineno + 1;
      this.#html = this.#elseStarts.get(node) ?? this.#html;
      if (node.else_) this.#elseStarts.set(node.else_, this.#html.copy());
      for (const operand of comparedBy(node)) if (operand.typename !== 'Literal') this.#compared.add(operand);
      for (const name of conditionalVariables(node)) this._emitLine(`runtime.declare(frame, ${JSON.stringify(name)});`);
      const wrappers = [this.#compared.has(node) && 'plain', WRAPPERS[node.typename]].filter(Boolean);
      for (const wrapper of wrappers) this._emit(`runtime.${wrapper}(`);
      super.compile(node, frame);
      this._emit(')'.repeat(wrappers.length));
    }

    _emitFuncBegin(node: SyntaxNode, name: string): void {
      this.buffer = 'output';
      this._scopeClosers = '';
      this.#html = new HtmlPosition();
      this.#block = node.typename === 'Block' ? String(node.name.value) : undefined;
      this._emitLine(`function ${name}(env, context, frame, stockRuntime, done) {`);
      this._emitLine(`var ${lineMarker(node)}, output = "", outcome, outerFrame = frame;`);
      this._emitLine('function cb(error, text) { if (error) throw error; outcome = text; }');
      this._emitLine('try {');
    }

    _emitFuncEnd(hasCalledBack?: boolean): void {
      if (!hasCalledBack) this._emitLine(`cb(null, ${this.buffer});`);
      this._closeScopeLevels();
      // `done` is outside the try block, because it runs the rest of the calling template, which reports its own
      // errors.
      this._emitLine(`} ${CATCH} done(null, outcome); }`);
      this.buffer = null;
    }

    _templateName(): string {
      return 'view.name';
    }

    override _compileGetTemplate(node: SyntaxNode, frame: Frame, eager: boolean, ignoreMissing: boolean): string {
      this.#noteReference(node);
      this._emitLine(`${lineMarker(node)};`);
      return super._compileGetTemplate(node, frame, eager, ignoreMissing);
    }

    compileInclude(node: SyntaxNode, frame: Frame): void {
      this._emit(`${this.buffer} += `);
      this.#useTemplate('include', node, frame, node.ignoreMissing === true);
    }

    compileImport(node: SyntaxNode, frame: Frame): void {
      this.#define(node.target, this.#exportsOf(node, frame), frame);
    }

    compileFromImport(node: SyntaxNode, frame: Frame): void {
      const exports = this.#exportsOf(node, frame);
      for (const [name, alias] of node.names.children.map(importedNames))
        this.#define(alias, `runtime.imported(${exports}, ${label(name)})`, frame);
    }

    compileMacro(node: SyntaxNode, frame: Frame): void {
      const id = this._tmpid();
      this._emit(`var ${id} = `);
      this.compileCaller(node);
      this._emitLine(';');
      this.#define(node.name, id, frame);
      if (!frame.parent && !expressionText(node.name).startsWith('_'))
        this._emitLine(`context.addExport(${label(node.name)});`);
    }

    compileCaller(node: SyntaxNode): void {
      const [required, optional] = splitArguments(node);
      for (const parameter of required) this.assertType(parameter, nunjucks.nodes.Symbol);
      const names = [required, optional.map(({ key }) => key!)].map((list) => JSON.stringify(list.map(expressionText)));
      // A fresh frame hides the outer JavaScript variables, which a `set` would change. It has a parent, because a
      // frame without one counts as the top level.
      const frame = new nunjucks.runtime.Frame(new nunjucks.runtime.Frame());
      this._emitLine(
        `runtime.macro(frame, ${node.typename === 'Caller'}, ${names.join(', ')}, function (frame) { try {`,
      );
      for (const parameter of required) {
        const id = this._tmpid();
        frame.variables[expressionText(parameter)] = id;
        this._emitLine(`var ${id} = frame.variables[${label(parameter)}];`);
      }
      for (const { key, value } of optional) {
        this._emit(`if (!(${label(key!)} in frame.variables)) frame.variables[${label(key!)}] = `);
        this._compileExpression(value as SyntaxNode, frame);
        this._emitLine(';');
      }
      const buffer = this._pushBuffer();
      this._withScopedSyntax(() => this.compile(node.body, frame));
      this._popBuffer();
      // A macro may be called after the function that defined it has returned, so it needs its own catch.
      this._emit(`return ${buffer}; } ${CATCH} })`);
    }

    // A template that extends another skips its top-level blocks, but a block inside `set` must still render.
    override compileSet(node: SyntaxNode, frame: Frame): void {
      const { inBlock } = this;
      this.inBlock = true;
      super.compileSet(node, frame);
      this.inBlock = inBlock;
    }

    // nunjucks leaves a callback open after a block, which the `else` of a loop does not close.
    override compileBlock(node: SyntaxNode, frame: Frame): void {
      this._withScopedSyntax(() => super.compileBlock(node, frame));
    }

    // A loop with `else` gets its own function scope, or `else` would see the list's length from the previous run.
    override compileFor(node: SyntaxNode, frame: Frame): void {
      if (node.else_) this._emit('(function () {');
      super.compileFor(node, frame);
      if (node.else_) this._emitLine('})();');
    }

    _emitLoopBindings(node: SyntaxNode, list: string, index: string, length: string): void {
      if (node.name.typename === 'Array') {
        // `for a, b in pairs` destructures each item. nunjucks binds the names only for the loop's own code, not the
        // frame.
        const item = `${list}[${index}]`;
        const bindings = node.name.children.map((name, at) => `frame.variables[${label(name)}] = ${item}[${at}];`);
        this._emitLine(
          `runtime.refusePromise(${item}, ${JSON.stringify(`${expressionText(node.arr)}[…]`)}, ${lineMarker(node)});`,
        );
        this._emitLine(`if (Array.isArray(${list})) { ${bindings.join(' ')} }`);
      }
      this._emitLine(`runtime.loop(frame, ${index}, ${length});`);
    }

    compileOutput(node: SyntaxNode, frame: Frame): void {
      for (const child of node.children) {
        if (child.typename === 'TemplateData') {
          this._emitLine(`${this.buffer} += ${JSON.stringify(child.value)};`);
          this.#html.advance(String(child.value));
        } else {
          const { quote } = this.#html;
          this._emit(`${this.buffer} += runtime.print(`);
          this.compile(child, frame);
          this._emitLine(`, ${label(child)}, ${JSON.stringify(quote)}, ${lineMarker(node)});`);
          this.#html.advance('x');
        }
      }
    }

    override compileSymbol(node: SyntaxNode, frame: Frame): void {
      this.symbols.add(String(node.value));
      this._emit('runtime.refusePromise(');
      if (this.#optional.has(node) || frame.lookup(String(node.value))) super.compileSymbol(node, frame);
      else this._emit(`runtime.requiredVariable(context, frame, ${label(node)}, ${lineMarker(node)})`);
      this._emit(`, ${label(node)}, ${lineMarker(node)})`);
    }

    compileLookupVal(node: SyntaxNode, frame: Frame): void {
      const isRequired = textOf(node.val) !== undefined && !this.#optional.has(node);
      this._emit(`runtime.${isRequired ? 'requiredMember' : 'member'}((`);
      this._compileExpression(node.target, frame);
      this._emit('), ');
      this._compileExpression(node.val, frame);
      this._emit(`, ${label(node)}, ${lineMarker(node)})`);
    }

    compileFunCall(node: SyntaxNode, frame: Frame): void {
      if (this.#block !== undefined && node.name.typename === 'Symbol' && node.name.value === 'super') {
        this._emit(`runtime.superBlock("${this.#block}", b_${this.#block}, context, outerFrame, ${lineMarker(node)})`);
        return;
      }
      this._emit('runtime.call(');
      this._compileExpression(node.name, frame);
      this._compileAggregate(node.args, frame, ', context, [', ']');
      this._emit(`, ${label(node)}, ${lineMarker(node)})`);
    }

    compileFilter(node: SyntaxNode, frame: Frame): void {
      this._emit(`runtime.filter(${label(node.name)}`);
      this._compileAggregate(node.args, frame, ', context, [', ']');
      this._emit(`, ${label(node.args.children[0]!)}, ${label(node)}, ${lineMarker(node)})`);
    }

    override compileIs(node: SyntaxNode, frame: Frame): void {
      this._emit(`(${lineMarker(node)}, `);
      super.compileIs(node, frame);
      this._emit(')');
    }

    compileAdd(node: SyntaxNode, frame: Frame): void {
      const [first, ...rest] = termsOf(node, 'add');
      for (const { operation } of rest.toReversed()) this._emit(`runtime.${operation}(`);
      for (const term of [first!, ...rest]) {
        const { operand } = term;
        // Joining a list to text prints its items.
        const isPrinted = operand && ['Symbol', 'LookupVal', 'FunCall'].includes(operand.typename);
        if (term !== first) this._emit(', ');
        if (isPrinted) this._emit('runtime.checkPrintable(');
        if (operand) this.compile(operand, frame);
        else this._emit('""');
        if (isPrinted) this._emit(`, ${label(operand)})`);
        if (term !== first) this._emit(')');
      }
    }

    compileConcat(node: SyntaxNode, frame: Frame): void {
      this.compileAdd(node, frame);
    }

    /**
     * Defines a macro or an import. One at the top level, or directly in a block, is visible to the other blocks too.
     */
    #define(name: SyntaxNode, value: string, frame: Frame): void {
      const definition = `runtime.define(frame, ${label(name)}, ${value})`;
      const variable = frame.lookup(expressionText(name)) as string | undefined;
      if (variable) this._emit(`${variable} = `);
      this._emitLine(frame.parent ? `${definition};` : `context.setVariable(${label(name)}, ${definition});`);
    }

    #exportsOf(node: SyntaxNode, frame: Frame): string {
      const id = this._tmpid();
      this._emit(`var ${id} = `);
      this.#useTemplate('exportsOf', node, frame, node.withContext === true);
      return id;
    }

    #useTemplate(use: string, node: SyntaxNode, frame: Frame, option: boolean): void {
      this.#noteReference(node);
      this._emit(`runtime.${use}(`);
      this._compileExpression(node.template, frame);
      this._emitLine(`, view.name, ${option}, context, frame, ${lineMarker(node)});`);
    }

    #noteReference({ template, ignoreMissing, lineno }: SyntaxNode): void {
      this.views.push(template.typename === 'Literal' ? String(template.value) : null);
      if (template.typename === 'Literal' && !ignoreMissing)
        this.references.push({ name: String(template.value), line: lineno + 1 });
    }
  };
}

/** Returns the operands that a node compares or tests. These must see captured output as a plain string. */
function comparedBy(node: SyntaxNode): SyntaxNode[] {
  switch (node.typename) {
    case 'Compare':
      return [node, ...node.ops].map(({ expr }) => expr);
    case 'In':
      return [node.left, node.right];
    case 'Is':
      return [node.left, ...(node.right.typename === 'FunCall' ? node.right.args.children : [])];
    case 'Switch':
      return [node.expr, ...node.cases.map(({ cond }) => cond)];
    default:
      return [];
  }
}

interface Term {
  readonly operation: 'add' | 'subtract';
  /** A missing operand stands for the empty string. */
  readonly operand?: SyntaxNode;
}

/** nunjucks writes `a ~ b + c - d` as `a + "" + b + c - d`, which runs from left to right whatever the tree says. */
function termsOf(node: SyntaxNode, operation: Term['operation']): Term[] {
  if (!['Add', 'Concat', 'Sub'].includes(node.typename)) return [{ operation, operand: node }];
  const toText: Term[] = node.typename === 'Concat' ? [{ operation: 'add' }] : [];
  return [
    ...termsOf(node.left, operation),
    ...toText,
    ...termsOf(node.right, node.typename === 'Sub' ? 'subtract' : 'add'),
  ];
}

/** Returns code that records the line. As a call's last argument it runs after the others, which may span lines. */
function lineMarker(node: SyntaxNode): string {
  return `line = ${node.lineno + 1}`;
}

function label(node: SyntaxNode): string {
  return JSON.stringify(expressionText(node));
}
