import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { AppPaths, type PhenomineError } from '../support/index.js';
import { describeServer } from './client-options.js';
import { connector, loadIoredis, within, type Connector } from './connector.js';
import { redisConfig } from './redis-config.js';
import { isFromReplica, isTimeout, outageSummary, readOnly, unreachable } from './redis-errors.js';
import { parseRedisUrl } from './redis-url.js';

/** Milliseconds between attempts to connect that no request is waiting for. */
const RECONNECT_PAUSE = 500;

/**
 * The application's one connection to Redis. It opens at first use, and is replaced when it closes, falls silent or
 * leads to a replica.
 */
class RedisConnection {
  /** Starts every key. */
  readonly prefix: string;
  readonly #connect: Connector;
  readonly #server: string;
  readonly #timeout: number;
  readonly #closing = new AbortController();
  #client: Redis | undefined;
  #connecting: Promise<Redis> | undefined;
  #isUsed = false;
  #isAway = false;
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

  /** From a failure until it has connected again. */
  get isAway(): boolean {
    return this.#isAway;
  }

  /** Whether it has ever been connected. */
  get isUsed(): boolean {
    return this.#isUsed;
  }

  /**
   * @internal Runs commands. If their connection or an answer is lost they run once more, with `isRepeat`: the server
   * may have carried out any of them already.
   */
  async run<T>(commands: (client: Redis, isRepeat: boolean) => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.#timeout;
    for (let isRepeat = false; ; isRepeat = true) {
      let client = this.#readyClient;
      try {
        client ??= await within(deadline - performance.now(), this.#open());
        return await commands(client, isRepeat);
      } catch (error) {
        if (client && !isRepeat && isTimeout(error) && (await hasUnreadAnswer(client))) continue;
        const failure = client ? this.#commandFailure(error, client) : unreachable(this.#server, error);
        if (isRepeat || performance.now() >= deadline || isTimeout(error)) throw failure;
      }
    }
  }

  /** @internal Calls back at each message, and whenever some may have been missed, until the returned function is called. */
  subscribe(channel: string, callback: () => void): () => void {
    const stopping = new AbortController();
    const keepListening = async (): Promise<void> => {
      while (!stopping.signal.aborted && !this.#closing.signal.aborted) {
        // The main connection reports an outage.
        await this.#listen(channel, callback, stopping.signal).catch(() => {});
        await sleep(RECONNECT_PAUSE, undefined, { ref: false });
      }
    };
    void keepListening();
    return () => stopping.abort();
  }

  /** Lasts as long as a second connection, which sends nothing: only the main one can tell that the server is gone. */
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
        this.#isUsed = true;
        this.#isAway = false;
        return client;
      },
      (error: unknown) => {
        this.#connecting = undefined;
        this.#noteOutage(error);
        throw error;
      },
    );
    return this.#connecting;
  }

  /** Mends what a new connection can mend, and returns the error for when it does not. Throws any other error. */
  #commandFailure(error: unknown, client: Redis): PhenomineError {
    // ioredis attaches the refused command, whose arguments would put users' data in the log.
    if (error instanceof Error) Reflect.deleteProperty(error, 'command');
    if (isFromReplica(error)) {
      // While the address still leads to the replica, not every write is to open a connection.
      if (performance.now() - this.#leftReplicaAt > RECONNECT_PAUSE && this.#drop(client))
        this.#leftReplicaAt = performance.now();
      return readOnly(this.#server, error);
    }
    if (isTimeout(error)) {
      const silence = new Error(`a command got no answer in ${this.#timeout} ms`);
      if (this.#drop(client)) this.#noteOutage(silence);
      return unreachable(this.#server, silence);
    }
    if (client === this.#readyClient) throw error;
    return unreachable(this.#server, error);
  }

  /** False if it has been replaced already. */
  #drop(client: Redis): boolean {
    if (client !== this.#client) return false;
    this.#client = undefined;
    client.disconnect();
    return true;
  }

  #noteOutage(error: unknown): void {
    if (this.#closing.signal.aborted) return;
    const { container } = this;
    // Outside the scope of the request that happened to meet it.
    if (!this.#isAway) runInScope({ container }, () => loggerOf(container).error(outageSummary(this.#server, error)));
    this.#isAway = true;
    // Throttles send nothing during an outage, and so would never learn of its end.
    clearTimeout(this.#reconnection);
    this.#reconnection = setTimeout(() => this.#isAway && void this.#open().catch(() => {}), RECONNECT_PAUSE).unref();
  }
}

/** A process that was blocked runs ioredis's timer before it reads the answer that came meanwhile, which is then dropped. */
async function hasUnreadAnswer({ stream }: Redis): Promise<boolean> {
  const { bytesRead } = stream;
  await nextTurn();
  return stream.bytesRead > bytesRead;
}

/** `neededBy` starts the message if ioredis is not installed, so call this at boot. */
export function redisOf(container: Container, neededBy: string): RedisConnection {
  return container.service(RedisConnection, () => new RedisConnection(container, neededBy));
}

/** Deletes every key under the application's prefix, which must be one that a test was given. */
export async function deleteRedisKeys(container: Container): Promise<void> {
  const redis = container.serviceIfMade(RedisConnection);
  if (!redis?.isUsed) return;
  await redis.run(async (client) => {
    for await (const keys of client.scanStream({ match: `${redis.prefix}*`, count: 1000 }) as AsyncIterable<string[]>) {
      if (keys.length > 0) await client.del(keys);
    }
  });
}
