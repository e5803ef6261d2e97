// The parts of nunjucks that this folder builds on. Its published types leave most of them out.
import { createRequire } from 'node:module';

export type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** A node of the syntax tree. Which members it has depends on `typename`. `lineno` counts from 0. */
export interface SyntaxNode {
  readonly typename: string;
  readonly lineno: number;
  readonly value: unknown;
  readonly children: SyntaxNode[];
  readonly name: SyntaxNode;
  readonly args: SyntaxNode;
  readonly target: SyntaxNode;
  readonly val: SyntaxNode;
  readonly arr: SyntaxNode;
  readonly template: SyntaxNode;
  readonly ignoreMissing?: boolean | null;
  findAll(type: unknown): SyntaxNode[];
}

interface Parser {
  readonly tokens: { readonly lineno: number; isFinished(): boolean };
  peekToken(): { readonly lineno: number; readonly value: unknown } | null;
  parseStatement(): SyntaxNode | null;
  parseAsRoot(): SyntaxNode;
}

interface Compiler {
  buffer: string | null;
  _scopeClosers: string;
  _emit(code: string): void;
  _emitLine(code: string): void;
  _closeScopeLevels(): void;
  _compileExpression(node: SyntaxNode, frame: unknown): void;
  _compileAggregate(node: SyntaxNode, frame: unknown, open: string, close: string): void;
  _compileMacro(node: SyntaxNode, frame: unknown): string;
  _compileGetTemplate(node: SyntaxNode, frame: unknown, eager: boolean, ignoreMissing: boolean): string;
  compile(node: SyntaxNode, frame?: unknown): void;
  compileSymbol(node: SyntaxNode, frame: unknown): void;
  compileIs(node: SyntaxNode, frame: unknown): void;
  getCode(): string;
}

export interface Template {
  render(data: object, parentFrame?: unknown): string;
}

export interface Environment {
  globals: Record<string, unknown>;
  readonly filters: Record<string, Callable>;
  getTemplate(name: unknown, eager: boolean, from: string, ignoreMissing: boolean, done: Callable): void;
}

export interface SafeString {
  readonly val: string;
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
  readonly nodes: { readonly Block: unknown };
  readonly runtime: { readonly SafeString: new (text: string) => SafeString };
  readonly transform: (tree: SyntaxNode) => SyntaxNode;
  readonly version: string;
}

const require = createRequire(import.meta.url);

/** Called at the first render, so that an application without views never pays for it. */
export function loadNunjucks(): Nunjucks {
  return {
    ...(require('nunjucks') as Nunjucks),
    transform: (require('nunjucks/src/transformer.js') as Nunjucks).transform,
    version: (require('nunjucks/package.json') as Nunjucks).version,
  };
}
