import Fastify from 'fastify';
import { addSecurityHeaders } from './security-headers.js';
import { ThingService } from './thing-service.js';

const properties = {
  id: { type: 'string' },
  part: { type: 'string' },
  name: { type: 'string' },
  active: { type: 'boolean' },
};
const options = { schema: { response: { 200: { type: 'object', properties } } } };
const things = new ThingService();

const app = Fastify().addHook('onRequest', addSecurityHeaders);
for (let n = 0; n < Number(process.env.CONTROLLERS); n++) {
  const { addRoutes } = await import(`./things${n}.js`);
  addRoutes(app, options, things);
}
await app.listen({ port: Number(process.env.PORT), host: '127.0.0.1' });
