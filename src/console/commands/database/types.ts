import type { Command } from 'commander';
import { appConfig, settingsOf } from '../../../config/index.js';
import type { Container } from '../../../container/index.js';
import { AppPaths, counted, messageOf, printable } from '../../../support/index.js';
import type { Cli } from '../../runtime/cli.js';
import type { Terminal } from '../../terminal/terminal.js';

const printNotice = ({ err }: Terminal, text: string): void =>
  err.line(`${err.style('yellow', 'Notice')} ${printable(text)}`);

export function addTypesCommand(program: Command, cli: Cli): void {
  const { terminal } = cli;
  const { out } = terminal;
  const write = async (container: Container, connections: readonly string[] | undefined): Promise<void> => {
    const { writeSchemaFile } = await (await import('../../../database/index.js')).loadSchemaTypes();
    const notice = (text: string): void => printNotice(terminal, text);
    const { schema, isChanged } = await writeSchemaFile(container, { connections, notice });
    const tables = Object.values(schema.tables);
    const relations = tables.flatMap((table) => Object.keys(table.relations));
    const contents = `${counted(tables.length, 'table')} and ${counted(relations.length, 'relation')}`;
    if (isChanged) out.line(`${out.style('green', 'Wrote')} db/schema.ts: ${contents}.`);
    else out.line(`db/schema.ts is up to date: ${contents}.`);
    if (tables.length === 0) out.line('Run `phenomine migrate` to make the tables. It rewrites the file.');
  };

  program
    .command('db:types')
    .description("Write the tables' types and relations to db/schema.ts")
    .option(
      '--connection <name>',
      'include this connection too, from now on (repeatable)',
      (name: string, earlier: string[] | undefined) => [...(earlier ?? []), name],
    )
    // Listeners are not loaded, since one may import a model that needs the file which is about to be written.
    .action(({ connection }: { connection?: string[] }) =>
      cli.withApp(({ container }) => write(container, connection), { listeners: false, models: false }),
    );
}

/**
 * Rewrites `db/schema.ts` after a command has changed the database, and gives the models the new schema. It does nothing
 * without that file, nor in production, a build or a test. It never throws, because the command's own work is done.
 */
export async function refreshSchemaFile(container: Container, terminal: Terminal): Promise<void> {
  const { root, codeRoot, hasSchemaFile } = container.make(AppPaths);
  const { env } = settingsOf(container, appConfig);
  if (env === 'production' || env === 'testing' || codeRoot !== root || !hasSchemaFile) return;
  try {
    const { loadSchemaTypes, modelsOf } = await import('../../../database/index.js');
    const { writeSchemaFile } = await loadSchemaTypes();
    const notices: string[] = [];
    const { schema, isChanged } = await writeSchemaFile(container, { notice: (text) => notices.push(text) });
    const hint = notices.length > 0 ? ` (\`phenomine db:types\` has ${counted(notices.length, 'notice')})` : '';
    if (isChanged) terminal.out.line(`${terminal.out.style('green', 'Updated')} db/schema.ts${hint}`);
    modelsOf(container).useSchema(schema);
  } catch (error) {
    const reason = messageOf(error).split('\n')[0];
    printNotice(terminal, `db/schema.ts may be stale, so run \`phenomine db:types\`. ${reason}`);
  }
}
