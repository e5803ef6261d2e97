import { existsSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import type { Command } from 'commander';
import type { Application } from '../../application/index.js';
import { AppPaths, formatOrigin, kebabCase, messageOf, PhenomineError } from '../../support/index.js';
import { parseClassName } from '../class-name.js';
import type { Cli } from '../cli.js';
import { UsageError } from '../failure-report.js';
import { renderStub, writeGenerated } from '../stubs.js';

interface ListenerOptions {
  readonly event: string;
  readonly subscriber?: boolean;
  readonly force?: boolean;
}

/** How a listener's file refers to its event. */
type Reference = Record<'key' | 'type' | 'imports', string>;

export function addMakeEventCommands(program: Command, cli: Cli): void {
  // A listener may be broken for want of the very file that is about to be made.
  const generate = (work: (app: Application) => void | Promise<void>): Promise<void> =>
    cli.withApp(work, { listeners: false });

  program
    .command('make:event')
    .description('Make an event class')
    .argument('<name>', 'such as OrderPaid or shop/OrderPaid')
    .option('--force', 'overwrite the file if it exists')
    .action((name: string, { force }: { force?: boolean }) => {
      const { subject, path } = eventClass(name);
      return generate(({ root }) =>
        writeGenerated(cli.terminal, join(root, path), renderStub('event', { class: subject }), force),
      );
    });

  program
    .command('make:listener')
    .description('Make an event listener')
    .argument('<name>', 'such as SendReceipt or shop/SendReceipt')
    .option('-e, --event <event>', "a class in app/events, a name with a dot, or a pattern such as 'user.*'", '*')
    .option('--subscriber', 'a class that lists its events in one method')
    .option('--force', 'overwrite the file if it exists')
    .action((name: string, { event, subscriber, force }: ListenerOptions) => {
      const [kind, suffix, taken] = subscriber
        ? ['subscriber', 'Subscriber', 'As']
        : ['listener', 'Listener', 'AsEvent'];
      const examples = 'SendReceipt or shop/SendReceipt';
      const { folders, subject } = parseClassName(name, { kind, suffix, taken, examples });
      return generate(async ({ container, root }) => {
        const folder = container.make(AppPaths).source('listeners');
        const file = join(folder, ...folders, `${kebabCase(subject + suffix)}.ts`);
        const reference = /[.*]/.test(event) ? await nameReference(event) : classReference(event, root, file);
        writeGenerated(cli.terminal, file, renderStub(kind, { class: subject + suffix, ...reference }), force);
      });
    });
}

function eventClass(name: string): { subject: string; path: string } {
  const examples = 'OrderPaid or shop/OrderPaid. Event is taken';
  const { folders, subject } = parseClassName(name, { kind: 'class of event', suffix: '', taken: 'Event', examples });
  return { subject, path: join('app', 'events', ...folders, `${kebabCase(subject)}.ts`) };
}

async function nameReference(name: string): Promise<Reference> {
  const { checkKey } = await import('../../events/index.js');
  try {
    checkKey(name, () => ({ origin: undefined }));
  } catch (error) {
    const [summary = '', remedy = ''] = messageOf(error).split('\n');
    throw new UsageError(summary, remedy);
  }
  return { key: `'${name}'`, type: 'unknown', imports: '' };
}

function classReference(name: string, root: string, listenerFile: string): Reference {
  const { subject, path } = eventClass(name);
  const from = (source: string): Reference => ({
    key: subject,
    type: subject,
    imports: `import { ${subject} } from '${source}';\n`,
  });
  const file = join(root, path);
  if (existsSync(file)) {
    const way = relative(dirname(listenerFile), file).replaceAll(sep, '/').replace(/ts$/, 'js');
    return from(way.startsWith('../') ? way : `./${way}`);
  }
  if (name === 'DispatchFailed') return from('phenomine/events');
  throw new PhenomineError('E_EVENT_NOT_FOUND', `There is no ${formatOrigin({ file }, root)}.`, {
    remedy: `Make it first: phenomine make:event ${name}`,
  });
}
