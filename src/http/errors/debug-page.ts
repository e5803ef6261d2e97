// This module is imported on first use, so that youch loads only when it is needed.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Youch } from 'youch';
import { escapeHtml, originInStack } from '../../support/index.js';
import type { Context } from '../core/http-scope.js';
import { HTML, setText } from '../response/body.js';
import { traceText, type Trace } from './error-trace.js';
import type { Problem } from './problem.js';

// This replaces the application's policy, which could block the page's inline styles.
const CONTENT_SECURITY_POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
const STYLES = '#error-hint { font-style: normal; white-space: pre-wrap; overflow-wrap: anywhere }';
const SOURCE_FILE = /\.([cm]?[jt]sx?|njk|liquid)$/;

/** Shows an error with its source lines. The page leaves out the request's headers, query string and body. */
export async function sendDebugPage(ctx: Context, problem: Problem, traces: readonly Trace[]): Promise<void> {
  const [{ name, message, frames }, ...causes] = traces as [Trace, ...Trace[]];
  const [summary = '', ...advice] = message.split('\n');
  // youch gets a copy, because it prints every member of the error that it is given.
  const shown = Object.assign(new Error(summary), {
    name,
    stack: ['Error', ...templateFrame(message), ...frames].join('\n'),
    // youch treats the hint as HTML.
    hint: escapeHtml(
      [advice.join('\n'), causes.length > 0 ? `Caused by ${causeText(causes)}` : ''].join('\n\n').trim(),
    ),
  });

  const youch = new Youch().defineSourceLoader(async ({ fileName = '' }) => {
    const file = withoutQuery(fileName);
    const contents = SOURCE_FILE.test(file) ? await readFile(file, 'utf8').catch(() => undefined) : undefined;
    return contents === undefined ? undefined : { contents };
  });
  youch.useTransformer((parsed) => {
    for (const frame of parsed.frames) {
      if (frame.type === 'app' && !originInStack(frame.raw)) frame.type = 'module';
      // youch writes these into HTML attributes without escaping them.
      frame.fileName = withoutQuery(frame.fileName ?? '').replaceAll('"', "'");
      frame.functionName = frame.functionName?.replaceAll('"', "'");
    }
  });
  youch.templates.injectStyles(STYLES);
  const facts = {
    Request: `${ctx.method} ${ctx.path}`,
    Route: ctx.routerName ?? ctx.routerPath,
    Id: problem.requestId,
  };
  const rows = Object.entries(facts).flatMap(([key, value]) => (value ? { key, value } : []));
  youch.metadata.group('Request', { Summary: rows });

  setText(ctx, HTML, await youch.toHTML(shown, { title: `${problem.status} ${problem.title}` }));
  ctx.set('Content-Security-Policy', CONTENT_SECURITY_POLICY);
}

function causeText(causes: readonly Trace[]): string {
  return traceText(causes.map((cause) => ({ ...cause, frames: cause.frames.slice(0, 1) })));
}

/**
 * Returns a stack frame for a template error. Templates are not on the stack, but the message's second line has the
 * file and line.
 */
function templateFrame(message: string): string[] {
  const [, file, line] = /^.*\n {2}(.+\.(?:njk|liquid)):(\d+)$/m.exec(message) ?? [];
  return file === undefined ? [] : [`    at ${resolve(file)}:${line}:1`];
}

function withoutQuery(file: string): string {
  return file.replace(/\?load=\d+$/, '');
}
