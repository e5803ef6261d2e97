import type Koa from 'koa';
import { loadProxyAddr } from '../core/config-rules.js';

/**
 * Trusts `X-Forwarded-*` headers only from the listed proxies, and only the addresses that those proxies added. Koa's
 * own `proxy` option would trust every client.
 */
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
