import { request as send } from 'node:http';
import * as phenomine from 'phenomine';
import { bootApp, makeApp } from './apps.js';

/** One request on a real socket. Unlike fetch, it sends the path and the headers exactly as given. */
function http(origin, method, path, { headers = {}, body } = {}) {
  const { hostname, port } = new URL(origin);
  return new Promise<any>((resolve, reject) => {
    const outgoing = send({ hostname, port, method, path, headers, agent: false }, (incoming) => {
      const chunks = [];
      incoming.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      incoming.on('end', () => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        const isJson = /json/.test(incoming.headers['content-type'] ?? '') && !incoming.headers['content-encoding'];
        resolve({
          status: incoming.statusCode,
          headers: incoming.headers,
          bytes,
          text,
          json: isJson && text ? JSON.parse(text) : undefined,
        });
      });
    });
    outgoing.on('error', reject);
    if (body?.pipe) body.pipe(outgoing);
    else outgoing.end(body);
  });
}

export function client(origin) {
  const call = (method, path, options = {}) => http(origin, method, path, options);
  const typed =
    (type) =>
    (path, body, headers = {}) =>
      call('POST', path, { body, headers: { 'content-type': type, ...headers } });
  return {
    origin,
    call,
    get: (path, headers = {}) => call('GET', path, { headers }),
    text: async (path, headers = {}) => (await call('GET', path, { headers })).text,
    status: async (path, headers = {}) => (await call('GET', path, { headers })).status,
    postJson: typed('application/json'),
    postForm: typed('application/x-www-form-urlencoded'),
  };
}

/** Boots an application from files and serves it. */
export async function serveFiles(files, options = {}, packages = []) {
  const app = await bootApp(makeApp(files, packages), options);
  return { app, ...client(await app.listen({ port: 0 })) };
}

const RUN_DECLARATIONS = {
  'phenomine.config.ts': 'export default { providers: [class { boot(app) { return globalThis.declare(app); } }] };',
};
let plainRoot;

/** Boots an application whose routes are declared by a function of the test. */
export function bootWith(declare, { files, ...options } = {}) {
  globalThis.declare = declare;
  if (files) return bootApp(makeApp({ ...RUN_DECLARATIONS, ...files }), options);
  plainRoot ??= makeApp(RUN_DECLARATIONS);
  return bootApp(plainRoot, options);
}

export async function serveWith(declare, options = {}) {
  const app = await bootWith(declare, options);
  return { app, ...client(await app.listen({ port: 0 })) };
}

/** The errors that stop a boot, each as `CODE  message`. */
export async function bootErrorsOf(booting) {
  const error = await booting.then(
    () => new Error('The application booted.'),
    (failure) => failure,
  );
  if (!(error instanceof phenomine.PhenomineError)) throw error;
  return (error.errors ?? [error]).map(({ code, message }) => `${code}  ${message}`);
}
