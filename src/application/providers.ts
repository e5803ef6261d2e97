import { isClass, PhenomineError } from '../support/index.js';
import type { Application } from './application.js';
import type { Wiring } from './wiring.js';

/** Registers every provider, then boots each. Only one that has booted is shut down. */
export async function startProviders(
  app: Application,
  wiring: Wiring,
  onShutdown: (shutdown: () => unknown) => void,
): Promise<void> {
  const providers = wiring.providers.map((type, index) => {
    if (!isClass(type)) {
      throw new PhenomineError('E_CONFIG_VALUE', `Provider ${index + 1} is not a class.`, {
        at: [{ origin: { file: wiring.file }, label: 'providers' }],
        remedy: 'List the class itself, without `new`.',
      });
    }
    const provider = app.container.make(type);
    provider.register?.(app);
    return provider;
  });
  for (const provider of providers) {
    await provider.boot?.(app);
    onShutdown(() => provider.shutdown?.(app));
  }
}
