// The parts of nunjucks that this folder builds on. Most are private, and only this folder and ../analysis use
// those. tests/framework/views/private-hooks.test.ts fails when nunjucks stops calling one of our hooks.
import { createRequire } from 'node:module';

export type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** A node of the syntax tree. Which members it has depends on `typename`. `lineno` counts from 0. */
export interface SyntaxNode {
  readonly typename: string;
  readonly lineno: number;
  /** The names of the members that hold this node's operands. */
  readonly fields: readonly (keyof SyntaxNode)[];
  readonly value: unknown;
  readonly children: SyntaxNode[];
  readonly name: SyntaxNode;
  readonly args: SyntaxNode;
  readonly target: SyntaxNode;
  readonly val: SyntaxNode;
  readonly arr: SyntaxNode;
  readonly template: SyntaxNode;
  readonly body: SyntaxNode;
  readonly else_?: SyntaxNode | null;
  readonly key?: SyntaxNode;
  readonly names: SyntaxNode;
  readonly left: SyntaxNode;
  readonly right: SyntaxNode;
  readonly expr: SyntaxNode;
  readonly cond: SyntaxNode;
  readonly ops: SyntaxNode[];
  /** The operator of an entry in `ops`. */
  readonly type: string;
  readonly targets: SyntaxNode[];
  readonly cases: SyntaxNode[];
  readonly withContext?: boolean | null;
  readonly ignoreMissing?: boolean | null;
  findAll(type: unknown): SyntaxNode[];
}

interface Parser {
  readonly tokens: { readonly lineno: number; isFinished(): boolean };
  peekToken(): { readonly lineno: number; readonly value: unknown } | null;
  parseStatement(): SyntaxNode | null;
  parseAsRoot(): SyntaxNode;
}

export interface Compiler {
  buffer: string | null;
  inBlock: boolean;
  _scopeClosers: string;
  _emit(code: string): void;
  _emitLine(code: string): void;
  _tmpid(): string;
  _pushBuffer(): string;
  _popBuffer(): void;
  _closeScopeLevels(): void;
  _withScopedSyntax(emit: () => void): void;
  _compileExpression(node: SyntaxNode, frame: Frame): void;
  _compileAggregate(node: SyntaxNode, frame: Frame, open: string, close: string): void;
  _compileGetTemplate(node: SyntaxNode, frame: Frame, eager: boolean, ignoreMissing: boolean): string;
  assertType(node: SyntaxNode, type: unknown): void;
  compile(node: SyntaxNode, frame?: Frame): void;
  compileSymbol(node: SyntaxNode, frame: Frame): void;
  compileIs(node: SyntaxNode, frame: Frame): void;
  compileSet(node: SyntaxNode, frame: Frame): void;
  compileFor(node: SyntaxNode, frame: Frame): void;
  compileBlock(node: SyntaxNode, frame: Frame): void;
  getCode(): string;
}

/** One level of variables. While a template is compiled, their values are the names of JavaScript variables. */
export interface Frame {
  readonly variables: Record<string, unknown>;
  readonly parent: Frame | undefined;
  /** Added by this framework for macros and imports: see scopes.ts. */
  definitions?: Map<string, unknown>;
  /** Added by this framework for the variables that a template sets under a condition: see scopes.ts. */
  declared?: Set<string>;
  lookup(name: string): unknown;
  /** Returns the frame in which `set` changes a name, or `undefined` if `set` makes a new variable. */
  resolve(name: string): Frame | undefined;
}

/** The data and the blocks of one render. */
export interface Context {
  readonly env: Environment;
  lookup(name: string): unknown;
  getVariables(): object;
  getSuper(env: Environment, name: string, block: Callable, frame: Frame, runtime: object, done: Callable): void;
}

export interface Template {
  render(data: object, parentFrame?: Frame): string;
  getExported(data: object, parentFrame: Frame | undefined, done: Callable): void;
}

export interface Environment {
  globals: Record<string, unknown>;
  readonly filters: Record<string, Callable>;
  readonly tests: Record<string, Callable>;
  getTemplate(name: unknown, eager: boolean, from: string, ignoreMissing: boolean, done: Callable): void;
}

export interface SafeString {
  readonly val: string;
  toString(): string;
}

export interface Nunjucks {
  readonly Environment: new (loaders: [], options: { autoescape: true }) => Environment;
  readonly Template: new (
    code: { type: 'code'; obj: unknown },
    env: Environment,
    path: string,
    eager: true,
  ) => Template;
  readonly compiler: { readonly Compiler: new (name: string) => Compiler };
  readonly parser: { readonly Parser: new (tokens: unknown) => Parser };
  readonly lexer: { lex(source: string): unknown };
  readonly nodes: {
    readonly Block: unknown;
    readonly Symbol: unknown;
    readonly Group: new (line: number, column: number, children: SyntaxNode[]) => SyntaxNode;
  };
  readonly runtime: {
    readonly SafeString: new (text: string) => SafeString;
    readonly Frame: new (parent?: Frame) => Frame;
    makeMacro(names: string[], optional: string[], body: Callable): Callable;
  };
  readonly version: string;
}

const require = createRequire(import.meta.url);

/** Called at the first render, so that an application without views never pays for it. */
export function loadNunjucks(): Nunjucks {
  return {
    ...(require('nunjucks') as Nunjucks),
    version: (require('nunjucks/package.json') as Nunjucks).version,
  };
}
