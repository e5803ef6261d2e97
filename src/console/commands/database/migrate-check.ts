import type { Command } from 'commander';
import type { Finding, Selection } from '../../../database/index.js';
import { AppPaths, counted, formatOrigin, printable } from '../../../support/index.js';
import type { Cli } from '../../runtime/cli.js';
import { stopSignal } from '../../runtime/stop-signal.js';
import { Cancelled } from '../../terminal/failure-report.js';
import type { Output } from '../../terminal/output.js';
import { CONNECTION_OPTION, MODULE_OPTION } from './options.js';

export function addCheckCommand(program: Command, cli: Cli): void {
  const { out, err } = cli.terminal;
  program
    .command('migrate:check')
    .description('Find faulty down() methods, drift and risky steps, on a scratch database')
    .option(...CONNECTION_OPTION)
    .option(...MODULE_OPTION)
    .option('--json', 'print the findings as JSON')
    .action((options: Selection & { json?: boolean }) =>
      cli.withApp(async ({ container }) => {
        const { checkMigrations } = await (await import('../../../database/index.js')).loadMigrationChecks();
        const ended = new AbortController();
        const { findings, count } = await checkMigrations(container, {
          ...options,
          notice: (text) => err.line(`${err.style('yellow', 'Notice')} ${printable(text)}`),
          interrupted: stopSignal(ended.signal).then(() => Promise.reject(new Cancelled('The check was stopped.'))),
        }).finally(() => ended.abort());

        const { root } = container.make(AppPaths);
        if (options.json) out.json(findings.map((finding) => toJson(finding, root)));
        else printFindings(out, findings, count);
        if (findings.length > 0) process.exitCode = 1;
      }),
    );
}

function toJson({ kind, connection, migration, origin, message, steps }: Finding, root: string): object {
  const file = origin ? formatOrigin({ file: origin.file }, root) : null;
  return { kind, connection, migration: migration ?? null, file, line: origin?.line ?? null, message, steps };
}

function printFindings(out: Output, findings: readonly Finding[], count: number): void {
  // Findings that differ only in their message, such as those of one down(), share a heading and their steps.
  const groups = Map.groupBy(findings, (finding) => JSON.stringify({ ...finding, message: undefined }));
  for (const group of groups.values()) {
    const { kind, connection, origin, steps } = group[0]!;
    const place = origin ? `${printable(formatOrigin(origin))} ` : '';
    out.line(`${out.style('red', kind)} ${place}${out.style('dim', `(${connection})`)}`);
    for (const { message } of group) out.line(`  ${printable(message)}`);
    for (const [index, step] of steps.entries())
      out.line(`  ${steps.length > 1 ? `${index + 1}. ` : ''}${printable(step)}`);
    out.line();
  }
  const migrations = counted(count, 'migration');
  if (findings.length > 0) out.line(`${counted(findings.length, 'finding')} in ${migrations}.`);
  else out.line(`${out.style('green', 'Checked')} ${migrations}: no findings.`);
}
