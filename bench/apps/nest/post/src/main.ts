import { ValidationPipe } from '@nestjs/common';
import { serve } from './serve.js';

void serve((app) =>
  app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true, errorHttpStatusCode: 422 })),
);
