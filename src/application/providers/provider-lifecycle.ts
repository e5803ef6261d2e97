import {
  classOrigin,
  failuresOf,
  isClass,
  isPromise,
  ErrorCollector,
  PhenomineError,
  unlessStalled,
  type Class,
} from '../../support/index.js';
import type { Application, BootOptions } from '../application.js';
import type { ServiceProvider } from '../project-config.js';
import type { ShutdownDeadline } from '../shutdown-deadline.js';

/** The boot that is under way. */
export interface Boot {
  readonly options: BootOptions;
  /** Reported together when it ends. */
  readonly errors: ErrorCollector;
  /** Puts off a step until every provider has booted, since it depends on what they bind. */
  afterProviders(step: () => unknown): void;
}

/** A part of the framework. Unlike an application's provider, it may import its code while it registers. */
export interface CoreProvider {
  register?(app: Application, boot: Boot): unknown;
  boot?(app: Application, boot: Boot): unknown;
}

/** `phenomine.config.ts`, or a module's `module.ts`. */
interface ProviderList {
  readonly file: string;
  readonly providers: readonly Class<ServiceProvider>[];
}

/** Takes an application's providers through their steps. */
export class Providers {
  readonly #booted: ServiceProvider[] = [];

  constructor(private readonly app: Application) {}

  /** Registers every provider, then boots each: the framework's first, then those of the lists. */
  async start(
    core: readonly CoreProvider[],
    lists: readonly ProviderList[],
    given: Omit<Boot, 'afterProviders'>,
  ): Promise<void> {
    const { app } = this;
    const classes = classesOf(lists);
    const lastSteps: (() => unknown)[] = [];
    const boot: Boot = { ...given, afterProviders: (step) => void lastSteps.push(step) };

    for (const provider of core) await provider.register?.(app, boot);
    // Each is made only now, so that its constructor may take what an earlier one has bound.
    const listed = classes.map((type) => register(app.container.make(type), app));
    for (const provider of core) await provider.boot?.(app, boot);
    for (const provider of listed) {
      await unlessStalled(provider.boot?.(app), 'E_PROVIDER_STALLED', provider, 'boot');
      this.#booted.push(provider);
    }
    for (const step of lastSteps) await boot.errors.attemptAsync(async () => step());
  }

  /** Shuts down those that have booted, the last first, whichever of them fail or hang. Gives the failures. */
  stop(deadline: ShutdownDeadline): Promise<unknown[]> {
    const shutDown = (provider: ServiceProvider): Promise<void> =>
      deadline.limit(provider.shutdown?.(this.app), `${provider.constructor.name}.shutdown()`);
    const lastFirst = this.#booted.splice(0).reverse();
    return failuresOf(lastFirst.map((provider) => () => shutDown(provider)));
  }
}

/** One that several lists name runs once, in its first place. */
function classesOf(lists: readonly ProviderList[]): Class<ServiceProvider>[] {
  const errors = new ErrorCollector();
  for (const { file, providers } of lists) {
    providers.forEach((type, index) => {
      if (isClass(type)) return;
      errors.add(
        new PhenomineError('E_CONFIG_VALUE', `Provider ${index + 1} is not a class.`, {
          at: [{ origin: { file }, label: 'providers' }],
          remedy: 'List the class itself, without `new`.',
        }),
      );
    });
  }
  errors.throwIfAny();
  return [...new Set(lists.flatMap(({ providers }) => providers))];
}

function register(provider: ServiceProvider, app: Application): ServiceProvider {
  const outcome: unknown = provider.register?.(app);
  if (!isPromise(outcome)) return provider;
  outcome.then(undefined, () => {});
  // What it bound after an await would be there for some boots and not for others.
  throw new PhenomineError('E_ASYNC_REGISTER', `${provider.constructor.name}.register() is async.`, {
    at: [{ origin: classOrigin(provider.constructor) }],
    remedy: 'Move what has to be awaited into boot().',
  });
}
