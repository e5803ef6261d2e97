import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { AppPaths, type PhenomineError } from '../support/index.js';
import { describeServer } from './client-options.js';
import { connector, loadIoredis, withConnectTimeout, type Connector } from './connector.js';
import { redisConfig } from './redis-config.js';
import { isFromReplica, isTimeout, outageSummary, readOnly, unreachable } from './redis-errors.js';
import { parseRedisUrl } from './redis-url.js';

/** Milliseconds between background attempts to reconnect. */
const RECONNECT_PAUSE = 500;

/**
 * The application's one connection to Redis. It opens at first use, and is replaced when it closes, times out or turns
 * out to lead to a replica.
 */
class RedisConnection {
  /** The prefix of every key. */
  readonly prefix: string;
  readonly #connect: Connector;
  readonly #server: string;
  readonly #timeout: number;
  readonly #closing = new AbortController();
  #client: Redis | undefined;
  #connecting: Promise<Redis> | undefined;
  #hasConnected = false;
  #isDown = false;
  #reconnection: NodeJS.Timeout | undefined;
  #leftReplicaAt = -Infinity;

  constructor(
    private readonly container: Container,
    neededBy: string,
  ) {
    const settings = settingsOf(container, redisConfig);
    const url = parseRedisUrl(settings.url);
    this.#connect = connector(url, settings, loadIoredis(neededBy, container.make(AppPaths).root));
    this.prefix = (url.keyPrefix ?? '') + settings.prefix;
    this.#server = describeServer(url, settings);
    this.#timeout = settings.timeout;
    container.onClose(() => this.#closing.abort(new Error('the application is closed')));
  }

  /** True from a connection failure until the next successful connection. */
  get isAway(): boolean {
    return this.#isDown;
  }

  /** Whether it has ever been connected. */
  get hasConnected(): boolean {
    return this.#hasConnected;
  }

  /**
   * @internal Runs commands. If the connection or a reply is lost, they run once more with `isRepeat` set, because the
   * server may already have executed any of them.
   */
  async run<T>(commands: (client: Redis, isRepeat: boolean) => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.#timeout;
    for (let isRepeat = false; ; isRepeat = true) {
      let client = this.#readyClient;
      try {
        client ??= await withConnectTimeout(deadline - performance.now(), this.#open());
        return await commands(client, isRepeat);
      } catch (error) {
        if (client && !isRepeat && isTimeout(error) && (await hasUnreadReply(client))) continue;
        const failure = client ? this.#commandFailure(error, client) : unreachable(this.#server, error);
        if (isRepeat || performance.now() >= deadline || isTimeout(error)) throw failure;
      }
    }
  }

  /**
   * @internal Calls back on each message, and whenever some may have been missed. Returns a function to unsubscribe.
   */
  subscribe(channel: string, callback: () => void): () => void {
    const stopping = new AbortController();
    const keepListening = async (): Promise<void> => {
      while (!stopping.signal.aborted && !this.#closing.signal.aborted) {
        // Errors are ignored here, because the main connection reports an outage.
        await this.#listen(channel, callback, stopping.signal).catch(() => {});
        await sleep(RECONNECT_PAUSE, undefined, { ref: false });
      }
    };
    void keepListening();
    return () => stopping.abort();
  }

  /**
   * Subscribes on a second connection, and resolves when that closes. It closes with the main connection, because it
   * sends no commands and so cannot detect a dead server itself.
   */
  async #listen(channel: string, callback: () => void, signal: AbortSignal): Promise<void> {
    const main = this.#readyClient ?? (await this.#open());
    const subscriber = await this.#connect(signal);
    const close = (): void => subscriber.disconnect();
    if (main !== this.#readyClient) return close();
    main.once('end', close);
    // An ACL may refuse the channel. The connection then stays idle, and is not opened again and again.
    subscriber
      .on('message', callback)
      .subscribe(channel)
      .then(callback, (error: unknown) => isTimeout(error) && close());
    await new Promise((resolve) => subscriber.once('end', resolve));
    main.off('end', close);
  }

  get #readyClient(): Redis | undefined {
    return this.#client?.status === 'ready' ? this.#client : undefined;
  }

  #open(): Promise<Redis> {
    this.#connecting ??= this.#connect(this.#closing.signal).then(
      (client) => {
        this.#connecting = undefined;
        this.#client = client;
        this.#hasConnected = true;
        this.#isDown = false;
        return client;
      },
      (error: unknown) => {
        this.#connecting = undefined;
        this.#handleOutage(error);
        throw error;
      },
    );
    return this.#connecting;
  }

  /** Drops the connection if a new one could help, and returns the error to throw if not. Rethrows unrelated errors. */
  #commandFailure(error: unknown, client: Redis): PhenomineError {
    // ioredis attaches the refused command, whose arguments would put users' data in the log.
    if (error instanceof Error) Reflect.deleteProperty(error, 'command');
    if (isFromReplica(error)) {
      // Reconnects are rate-limited, or every write would open a connection while the address leads to the replica.
      if (performance.now() - this.#leftReplicaAt > RECONNECT_PAUSE && this.#drop(client))
        this.#leftReplicaAt = performance.now();
      return readOnly(this.#server, error);
    }
    if (isTimeout(error)) {
      const timeout = new Error(`a command got no answer in ${this.#timeout} ms`);
      if (this.#drop(client)) this.#handleOutage(timeout);
      return unreachable(this.#server, timeout);
    }
    if (client === this.#readyClient) throw error;
    return unreachable(this.#server, error);
  }

  /** Disconnects the current client. Returns false if it has been replaced already. */
  #drop(client: Redis): boolean {
    if (client !== this.#client) return false;
    this.#client = undefined;
    client.disconnect();
    return true;
  }

  #handleOutage(error: unknown): void {
    if (this.#closing.signal.aborted) return;
    const { container } = this;
    // Logs outside the scope of the request that happened to hit the outage.
    if (!this.#isDown) runInScope({ container }, () => loggerOf(container).error(outageSummary(this.#server, error)));
    this.#isDown = true;
    // Reconnects in the background: rate limiters send nothing during an outage, and would never notice its end.
    clearTimeout(this.#reconnection);
    this.#reconnection = setTimeout(() => this.#isDown && void this.#open().catch(() => {}), RECONNECT_PAUSE).unref();
  }
}

/** Whether a reply arrived after all. After a blocked event loop, ioredis times out before it reads the socket. */
async function hasUnreadReply({ stream }: Redis): Promise<boolean> {
  const { bytesRead } = stream;
  await nextTurn();
  return stream.bytesRead > bytesRead;
}

/** Throws if ioredis is not installed, so call this at boot. `neededBy` names the feature in that error. */
export function redisOf(container: Container, neededBy: string): RedisConnection {
  return container.service(RedisConnection, () => new RedisConnection(container, neededBy));
}

/** Deletes every key under the application's prefix. Call it only with the unique prefix of a test. */
export async function deleteRedisKeys(container: Container): Promise<void> {
  const redis = container.serviceIfMade(RedisConnection);
  if (!redis?.hasConnected) return;
  await redis.run(async (client) => {
    for await (const keys of client.scanStream({ match: `${redis.prefix}*`, count: 1000 }) as AsyncIterable<string[]>) {
      if (keys.length > 0) await client.del(keys);
    }
  });
}
