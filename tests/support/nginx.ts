// A real nginx on loopback, with TLS.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { defer, launch, tempFolder, writeFiles } from './apps.js';
import { describeIf } from './optional.js';
import { freePort } from './ports.js';

const runs = (program, option) => spawnSync(program, [option]).status === 0;
const nginx = ['nginx', '/usr/sbin/nginx'].find((program) => runs(program, '-v'));

export const describeNginx = describeIf(nginx && runs('openssl', 'version'), 'nginx or openssl is not installed');

// What a system's own nginx.conf gives a site, and a header that tells which upstream servers a request went to.
const MAIN = `
${process.getuid?.() === 0 ? 'user root;' : ''}
daemon off;
worker_processes 2;
pid nginx.pid;
error_log stderr notice;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
  add_header X-Upstream $upstream_addr always;
  include site.conf;
}`;

/** Serves `host` with the configuration that `siteFor({ port, folder })` gives. The folder has cert.pem and key.pem. */
export async function startNginx(host, siteFor) {
  const folder = tempFolder();
  const certificate = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=${host}`;
  execFileSync('openssl', certificate.split(' '), { cwd: folder, stdio: 'pipe' });
  const port = await freePort();
  writeFiles(folder, { 'nginx.conf': MAIN, 'site.conf': siteFor({ port, folder }) });
  const server = launch(nginx, ['-p', folder, '-c', 'nginx.conf'], { cwd: folder });
  await server.waitFor(/start worker process \d/);
  const agent = new Agent({ keepAlive: true, ca: readFileSync(join(folder, 'cert.pem')), servername: host });
  defer(() => agent.destroy());

  /** Sends once, whatever happens. */
  return async function send(method, path, { headers = {}, body = null } = {}) {
    const encoded = new Response(body);
    const bytes = Buffer.from(await encoded.arrayBuffer());
    const all = { host, ...Object.fromEntries(encoded.headers), 'content-length': bytes.length, ...headers };
    const sent = request({ host: '127.0.0.1', port, agent, method, path, headers: all }).end(bytes);
    const [answer] = await once(sent, 'response');
    return {
      status: answer.statusCode,
      headers: answer.headers,
      node: answer.headers['x-upstream'],
      text: await text(answer),
    };
  };
}
