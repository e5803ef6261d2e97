import type { Application } from '../../application/index.js';
import { BootError, compareText, counted, formatOrigin, type PhenomineError } from '../../support/index.js';
import { TemplateError } from '../../views/index.js';
import { describeFailure } from '../terminal/failure-report.js';
import type { Output } from '../terminal/output.js';
import type { Finding } from './finding.js';
import { checkUrl } from './template-urls.js';
import { checkTypes } from './type-check.js';

export { findTsc } from './type-check.js';

/** Checks the names in templates, and with `tsc` the types, which must have been written. */
export async function checkApp(app: Application, tsc: string | undefined, output: Output): Promise<Finding[]> {
  const [inCode, errors] = await Promise.all([tsc ? checkTypes(tsc, app.root) : [], templateErrors(app)]);
  const inTemplates = errors
    .map((error) => findingOf(error, app.root, output))
    .sort((a, b) => compareText(a.file ?? '', b.file ?? '') || (a.line ?? 0) - (b.line ?? 0));
  return [...inCode, ...inTemplates];
}

/** Returns the findings as text for the terminal, ending with their number. */
export function describeFindings(findings: readonly Finding[]): string {
  return [...findings.map(({ report }) => report), `${counted(findings.length, 'mistake')} found.`].join('\n\n');
}

async function templateErrors(app: Application): Promise<readonly PhenomineError[]> {
  try {
    await app.views.checkNames((use) => checkUrl(app, use));
    return [];
  } catch (error) {
    if (error instanceof BootError) return error.errors;
    throw error;
  }
}

function findingOf(error: PhenomineError, root: string, output: Output): Finding {
  const origin = error instanceof TemplateError ? error.origin : undefined;
  const [message = '', ...rest] = error.message.split('\n');
  return {
    code: error.code,
    file: origin ? formatOrigin({ file: origin.file }, root) : null,
    line: origin?.line ?? null,
    message,
    // The line after the summary gives the origin.
    remedy: rest.slice(origin ? 1 : 0).join('\n') || null,
    report: describeFailure(error, output),
  };
}
