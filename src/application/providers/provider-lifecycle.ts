import {
  classOrigin,
  runAndCollectErrors,
  isClass,
  isPromise,
  ErrorCollector,
  PhenomineError,
  rejectIfStalled,
  type Class,
} from '../../support/index.js';
import type { Application, BootOptions } from '../application.js';
import type { ServiceProvider } from '../project-config.js';
import type { ShutdownDeadline } from '../shutdown-deadline.js';

/** What a core provider gets of the boot that is under way. */
export interface Boot {
  readonly options: BootOptions;
  /** Errors that are reported together when the boot ends. */
  readonly errors: ErrorCollector;
  /** Defers a step until every provider has booted, for a step that depends on their bindings. */
  afterProviders(step: () => unknown): void;
}

/** A provider of the framework's own. Unlike an application's, its `register` may be async, to import its code. */
export interface CoreProvider {
  register?(app: Application, boot: Boot): unknown;
  boot?(app: Application, boot: Boot): unknown;
}

/** `phenomine.config.ts`, or a module's `module.ts`. */
interface ProviderList {
  readonly file: string;
  readonly providers: readonly Class<ServiceProvider>[];
}

/** Registers, boots and shuts down an application's providers. */
export class Providers {
  readonly #booted: ServiceProvider[] = [];

  constructor(private readonly app: Application) {}

  /** Registers every provider, then boots each. In both phases the framework's providers go first. */
  async start(
    core: readonly CoreProvider[],
    lists: readonly ProviderList[],
    given: Omit<Boot, 'afterProviders'>,
  ): Promise<void> {
    const { app } = this;
    const classes = uniqueProviders(lists);
    const deferredSteps: (() => unknown)[] = [];
    const boot: Boot = { ...given, afterProviders: (step) => void deferredSteps.push(step) };

    for (const provider of core) await provider.register?.(app, boot);
    // Each provider is constructed just before it registers, so that it can inject what an earlier provider has bound.
    const listed = classes.map((type) => register(app.container.make(type), app));
    for (const provider of core) await provider.boot?.(app, boot);
    for (const provider of listed) {
      await rejectIfStalled(provider.boot?.(app), 'E_PROVIDER_STALLED', provider, 'boot');
      this.#booted.push(provider);
    }
    for (const step of deferredSteps) await boot.errors.attemptAsync(async () => step());
  }

  /** Shuts down the booted providers in reverse order, even if some fail or hang. Returns their errors. */
  stop(deadline: ShutdownDeadline): Promise<unknown[]> {
    const shutDown = (provider: ServiceProvider): Promise<void> =>
      deadline.limit(provider.shutdown?.(this.app), `${provider.constructor.name}.shutdown()`);
    const lastFirst = this.#booted.splice(0).reverse();
    return runAndCollectErrors(lastFirst.map((provider) => () => shutDown(provider)));
  }
}

/** Checks the lists and removes duplicates. A provider that is listed twice keeps its first position. */
function uniqueProviders(lists: readonly ProviderList[]): Class<ServiceProvider>[] {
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
  // A binding made after an await would be in time for some boots and not for others.
  throw new PhenomineError('E_ASYNC_REGISTER', `${provider.constructor.name}.register() is async.`, {
    at: [{ origin: classOrigin(provider.constructor) }],
    remedy: 'Move what has to be awaited into boot().',
  });
}
