import { existsSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import type { Command } from 'commander';
import { formatOrigin, kebabCase, messageOf, PhenomineError } from '../../../support/index.js';
import { GLOBALS_IN_USE, parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions, type Target } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';

interface ListenerOptions extends GeneratorOptions {
  readonly event: string;
  readonly subscriber?: boolean;
}

/** How a listener's file refers to its event. */
type Reference = Record<'key' | 'type' | 'imports', string>;

export function addMakeEventCommands(program: Command, cli: Cli): void {
  generator(program, 'make:event')
    .description('Make an event class')
    .argument('<name>', 'such as OrderPaid or shop/OrderPaid')
    .action((name: string, options: GeneratorOptions) => {
      const { subject, path } = eventClass(name);
      return generate(cli, options, (target) =>
        target.write({ [target.path('events', path)]: renderStub('event', { class: subject }) }),
      );
    });

  generator(program, 'make:listener')
    .description('Make an event listener')
    .argument('<name>', 'such as SendReceipt or shop/SendReceipt')
    .option('-e, --event <event>', "a class in app/events, a name with a dot, or a pattern such as 'user.*'", '*')
    .option('--subscriber', 'a class that lists its events in one method')
    .action((name: string, options: ListenerOptions) => {
      const { event, subscriber } = options;
      const [kind, suffix, taken] = subscriber
        ? ['subscriber', 'Subscriber', 'As']
        : ['listener', 'Listener', 'AsEvent'];
      const examples = 'SendReceipt or shop/SendReceipt';
      const { folders, subject } = parseClassName(name, { kind, suffix, taken: [taken], examples });
      return generate(cli, options, async (target) => {
        const file = target.path('listeners', ...folders, `${kebabCase(subject + suffix)}.ts`);
        const reference = /[.*]/.test(event) ? await nameReference(event) : classReference(event, target, file);
        target.write({ [file]: renderStub(kind, { class: subject + suffix, ...reference }) });
      });
    });
}

function eventClass(name: string): { subject: string; path: string } {
  const examples = 'OrderPaid or shop/OrderPaid';
  const { folders, subject } = parseClassName(name, {
    kind: 'class of event',
    suffix: '',
    taken: ['Event', ...GLOBALS_IN_USE],
    examples,
  });
  return { subject, path: join(...folders, `${kebabCase(subject)}.ts`) };
}

async function nameReference(name: string): Promise<Reference> {
  const { checkKey } = await import('../../../events/index.js');
  try {
    checkKey(name, () => ({ origin: undefined }));
  } catch (error) {
    const [summary = '', remedy = ''] = messageOf(error).split('\n');
    throw new UsageError(summary, remedy);
  }
  return { key: `'${name}'`, type: 'unknown', imports: '' };
}

function classReference(name: string, target: Target, listenerFile: string): Reference {
  const { subject, path } = eventClass(name);
  const from = (source: string): Reference => ({
    key: subject,
    type: subject,
    imports: `import { ${subject} } from '${source}';\n`,
  });
  const { paths, module } = target;
  // Modules listen to each other's events, so the class may be in any of them. The listener's own module wins.
  const places = [module ?? paths, paths, ...paths.modules].map((owner) => join(owner.source('events'), path));
  const file = places.find(existsSync);
  if (file !== undefined) {
    const relativePath = relative(dirname(listenerFile), file).replaceAll(sep, '/').replace(/ts$/, 'js');
    return from(relativePath.startsWith('../') ? relativePath : `./${relativePath}`);
  }
  if (name === 'DispatchFailed') return from('phenomine/events');
  throw new PhenomineError('E_EVENT_NOT_FOUND', `There is no ${formatOrigin({ file: places[0]! }, paths.root)}.`, {
    remedy: `Make it first: phenomine make:event ${name}${module ? ` -m ${module.name}` : ''}`,
  });
}
