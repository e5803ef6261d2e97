import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { AppModule } from './app.module.js';
import { addSecurityHeaders } from './security-headers.js';

export async function serve(configure?: (app: NestFastifyApplication) => unknown) {
  const adapter = new FastifyAdapter();
  adapter.getInstance().addHook('onRequest', addSecurityHeaders);
  const app = await NestFactory.create<NestFastifyApplication>(AppModule, adapter, { logger: false });
  await configure?.(app);
  await app.listen(Number(process.env.PORT), '127.0.0.1');
}
