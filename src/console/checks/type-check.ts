import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { PhenomineError } from '../../support/index.js';
import type { Finding } from './finding.js';

const DIAGNOSTIC = /^(?:(.+?)\((\d+),\d+\): )?error (TS\d+): (.*)$/s;

const STEP =
  /^(?:(?:Argument of type|Type) '.*' is not assignable to .*'|No overload matches .*|The last overload .*)\.$/;
const LONG_TYPE = 50;

/** Returns the path of the application's own `tsc`, or an error that says why there is none to run. */
export function findTsc(root: string): string | PhenomineError {
  if (!existsSync(join(root, 'tsconfig.json'))) {
    return new PhenomineError('E_TYPE_CHECK', 'The types cannot be checked, because there is no tsconfig.json.', {
      remedy: 'Copy the one that `phenomine new` writes.',
    });
  }
  try {
    return join(dirname(createRequire(join(root, 'package.json')).resolve('typescript/package.json')), 'bin/tsc');
  } catch {
    return new PhenomineError('E_TYPE_CHECK', 'The types cannot be checked, because TypeScript is not installed.', {
      remedy: 'Install it: npm install --save-dev typescript',
    });
  }
}

/** Leaves out the steps that only lead to an error's cause, which tsc gives last, and cuts long object types. */
function shortened(message: string): string {
  const lines = message.split(/\r?\n/).map((line) => line.trim());
  const cut = (quoted: string, type: string): string =>
    type.length > LONG_TYPE && type.includes('{') ? `type '${type.slice(0, LONG_TYPE).trimEnd()}…'` : quoted;
  return lines
    .filter((line, index) => index === lines.length - 1 || !STEP.test(line))
    .map((line) => line.replaceAll(/\btype '([^']*)'/g, cut))
    .join('\n  ');
}

/** Runs `tsc`, and returns its errors. */
export async function checkTypes(tsc: string, root: string): Promise<Finding[]> {
  const child = spawn(process.execPath, [tsc, '--noEmit', '--pretty', 'false'], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  // The further lines of an error are indented.
  const reports = stdout.trimEnd().split(/\r?\n(?=\S)/);
  const findings = reports.flatMap((report): Finding[] => {
    const [, file = null, line, code, message = ''] = DIAGNOSTIC.exec(report) ?? [];
    if (!code) return [];
    const short = report.slice(0, report.length - message.length) + shortened(message);
    return [{ code, file, line: line ? Number(line) : null, message, remedy: null, report: short }];
  });
  if (findings.length > 0 || child.exitCode === 0) return findings;
  throw new PhenomineError('E_TYPE_CHECK', `tsc failed without naming an error: ${(stdout + stderr).trim()}`, {
    remedy: 'Run it alone to see why: npx tsc',
  });
}
