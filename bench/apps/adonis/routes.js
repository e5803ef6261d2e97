import app from '@adonisjs/core/services/app';
import router from '@adonisjs/core/services/router';
import { SECURITY_HEADERS } from './security-headers.js';
import { ThingService } from './thing-service.js';

app.container.bindValue(ThingService, new ThingService());

const headers = Object.entries(SECURITY_HEADERS);
const controllers = await Promise.all(
  Array.from({ length: Number(process.env.CONTROLLERS) }, (_, n) => import(`./things${n}-controller.js`)),
);

router
  .group(() => {
    for (const [n, { default: Controller }] of controllers.entries()) {
      router.get(`/api/things${n}/:id`, [Controller, 'show']);
      for (const part of ['summary', 'owner', 'history', 'stock'])
        router.get(`/api/things${n}/:id/${part}`, [Controller, part]);
    }
  })
  .use(({ response }, next) => {
    for (const [name, value] of headers) response.header(name, value);
    return next();
  });
