// The floor: no router, no context, one write.
import { createServer } from 'node:http';
import { SECURITY_HEADERS } from './security-headers.js';
import { ThingService } from './thing-service.js';

const things = new ThingService();
const headers = Object.entries({ ...SECURITY_HEADERS, 'content-type': 'application/json; charset=utf-8' }).flat();

createServer((request, response) => {
  const segments = request.url.split('/');
  const body = JSON.stringify(things.find(segments[3], segments[4] ?? 'whole'));
  response.writeHead(200, [...headers, 'content-length', Buffer.byteLength(body)]).end(body);
}).listen(process.env.PORT, '127.0.0.1');
