// The server SDK has this interface too, but its declaration file does not compile with Node 26's types. An application
// that checks declaration files must not be led there, so the interface is put together from the SDK's core package.
import type {
  BaseHook,
  CommonProvider,
  EvaluationContext,
  FlagValue,
  JsonValue,
  Logger,
  ResolutionDetails,
  ServerProviderStatus,
} from '@openfeature/core';

type ResolveArguments<T> = [key: string, fallback: T, context: EvaluationContext, logger: Logger];

type Hook = BaseHook<
  FlagValue,
  Record<string, unknown>,
  Promise<EvaluationContext | void> | EvaluationContext | void,
  Promise<void> | void
>;

/** An OpenFeature provider for servers. */
export interface Provider extends CommonProvider<ServerProviderStatus> {
  readonly hooks?: Hook[];
  resolveBooleanEvaluation(...args: ResolveArguments<boolean>): Promise<ResolutionDetails<boolean>>;
  resolveStringEvaluation(...args: ResolveArguments<string>): Promise<ResolutionDetails<string>>;
  resolveNumberEvaluation(...args: ResolveArguments<number>): Promise<ResolutionDetails<number>>;
  resolveObjectEvaluation<T extends JsonValue>(...args: ResolveArguments<T>): Promise<ResolutionDetails<T>>;
}
