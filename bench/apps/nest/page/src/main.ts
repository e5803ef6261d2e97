import nunjucks from 'nunjucks';
import { serve } from './serve.js';

void serve((app) =>
  app.setViewEngine({
    engine: { nunjucks },
    templates: 'views',
    production: true,
    options: { autoescape: true, noCache: false },
  }),
);
