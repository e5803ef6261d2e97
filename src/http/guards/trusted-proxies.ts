import { createRequire } from 'node:module';
import type Koa from 'koa';
import type proxyAddr from 'proxy-addr';
import { messageOf } from '../../support/index.js';

const library = (): typeof proxyAddr => createRequire(import.meta.url)('proxy-addr') as typeof proxyAddr;

export function proxiesProblem(proxies: string[]): string | undefined {
  try {
    if (proxies.length > 0) library().compile(proxies);
    return undefined;
  } catch (error) {
    return `List addresses, ranges such as 10.0.0.0/8, loopback or uniquelocal (${messageOf(error)}).`;
  }
}

/** Koa's own switch believes every client. This believes only the listed proxies, and only what they added. */
export function trustProxies(koa: Koa, proxies: string[]): void {
  if (proxies.length === 0) return;
  const { all, compile } = library();
  const isTrusted = compile(proxies);
  const stock = Object.getPrototypeOf(koa.request) as Koa.Request;
  const fromProxy = (name: 'host' | 'protocol'): PropertyDescriptor => ({
    get(this: Koa.Request): string {
      const proxy = isTrusted(this.socket.remoteAddress ?? '', 0);
      return Reflect.get(stock, name, Object.create(this, { app: { value: { proxy } } }));
    },
  });
  Object.defineProperties(koa.request, {
    host: fromProxy('host'),
    protocol: fromProxy('protocol'),
    ips: {
      get(this: Koa.Request): string[] {
        return all(this.req, isTrusted).slice(1).reverse();
      },
    },
  });
}
