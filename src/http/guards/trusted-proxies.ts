import type Koa from 'koa';
import { loadProxyAddr } from '../core/config-rules.js';

/** Koa's own switch believes every client. This believes only the listed proxies, and only what they added. */
export function trustProxies(koa: Koa, proxies: string[]): void {
  if (proxies.length === 0) return;
  const { all, compile } = loadProxyAddr();
  const isTrusted = compile(proxies);
  const koaRequest = Object.getPrototypeOf(koa.request) as Koa.Request;
  const fromProxy = (name: 'host' | 'protocol'): PropertyDescriptor => ({
    get(this: Koa.Request): string {
      const proxy = isTrusted(this.socket.remoteAddress ?? '', 0);
      return Reflect.get(koaRequest, name, Object.create(this, { app: { value: { proxy } } }));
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
