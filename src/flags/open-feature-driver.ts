import { OpenFeatureAPI, type EvaluationContext, type Logger, type Provider } from '@openfeature/server-sdk';
import type { Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { messageOf } from '../support/index.js';
import type { FlagDriver, FlagUser } from './flag-types.js';
import type { FlagSettings } from './flags-config.js';
import { withTimeout } from './timeout.js';

/** Starts a provider. If it is slow or down, that is logged and it is still used, so that it can recover. */
export async function openFeatureDriver(
  container: Container,
  provider: Provider,
  { driver, timeout }: FlagSettings,
): Promise<FlagDriver> {
  // The SDK's `OpenFeature` is a process-wide singleton, and even its domains share hooks, context and shutdown. The
  // only way to get a separate instance is this constructor, which its types mark private.
  const api = (Reflect.construct(OpenFeatureAPI, []) as OpenFeatureAPI).setLogger(sdkLogger(container));
  const warn = (what: string) => (error: unknown) =>
    loggerOf(container).warn(`The flag provider "${driver}" has not ${what}: ${messageOf(error)}`);
  container.onClose(() => withTimeout(api.close(), timeout).catch(warn('closed')));
  await withTimeout(api.setProviderAndWait(provider), timeout).catch(warn('started'));

  const client = api.getClient();
  return {
    async enabled(name, fallback, user) {
      const { value, errorCode, errorMessage } = await client.getBooleanDetails(name, fallback, contextOf(user));
      if (errorCode) throw new Error([errorCode, errorMessage].filter(Boolean).join(' '));
      return value;
    },
  };
}

function contextOf(user: FlagUser | undefined): EvaluationContext {
  if (!user) return {};
  const { id, ...attributes } = user;
  return { ...(attributes as EvaluationContext), targetingKey: String(id) };
}

function sdkLogger(container: Container): Logger {
  const writer =
    (level: keyof Logger) =>
    (...parts: unknown[]) =>
      loggerOf(container)[level](parts.map(messageOf).join(' '));
  return { error: writer('error'), warn: writer('warn'), info: writer('info'), debug: writer('debug') };
}
