import { messageOf } from '../../support/index.js';
import { syntaxError, TemplateError } from '../template-error.js';
import type { Nunjucks, SyntaxNode } from './library.js';

/** Parses a template. Unlike nunjucks alone, it reports a line for every syntax error. */
export function parseTemplate(nunjucks: Nunjucks, source: string, file: string): SyntaxNode {
  const parser = new nunjucks.parser.Parser(nunjucks.lexer.lex(source));
  const parseStatement = parser.parseStatement.bind(parser);
  const openTags: ReturnType<typeof parser.peekToken>[] = [];
  parser.parseStatement = () => {
    openTags.push(parser.peekToken());
    const statement = parseStatement();
    openTags.pop();
    // nunjucks looks for blocks in the value of a `set` but not in its body, so the body is made its value.
    if (statement?.typename === 'Set' && !statement.value)
      Object.assign(statement, { value: new nunjucks.nodes.Group(statement.lineno, 0, [statement.body]) });
    return statement;
  };

  try {
    const tree = parser.parseAsRoot();
    refuseRepeatedBlocks(tree.findAll(nunjucks.nodes.Block), file);
    return tree;
  } catch (error) {
    if (error instanceof TemplateError) throw error;
    const { lineno, name } = error as { lineno?: number; name: string };
    if (lineno !== undefined) throw syntaxError(messageOf(error), { file, line: lineno }, error);
    const tag = openTags.at(-1);
    const ended = parser.tokens.isFinished();
    if (ended && tag)
      throw syntaxError(`{% ${String(tag.value)} %} is never closed`, { file, line: tag.lineno + 1 }, error);
    // A TypeError is the parser tripping over a token that it did not expect, and says nothing of the template.
    const problem = name !== 'TypeError' ? messageOf(error) : ended ? 'unexpected end of file' : 'malformed expression';
    const line = Math.min(parser.tokens.lineno + 1, source.trimEnd().split('\n').length);
    throw syntaxError(problem, { file, line }, error);
  }
}

function refuseRepeatedBlocks(blocks: readonly SyntaxNode[], file: string): void {
  const names = blocks.map((block) => String(block.name.value));
  const repeat = names.findIndex((name, index) => names.indexOf(name) < index);
  if (repeat !== -1)
    throw syntaxError(`the block "${names[repeat]}" is defined twice`, { file, line: blocks[repeat]!.lineno + 1 });
}
