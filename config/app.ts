import { defineApp, env } from 'phenomine';

export default defineApp({
  name: env('APP_NAME', 'Phenomine'),
  env: env('APP_ENV', 'local'),
  debug: env('APP_DEBUG', false),
  url: env('APP_URL'),
  key: env('APP_KEY'),
  previousKeys: env('APP_PREVIOUS_KEYS', []),
  timezone: env('APP_TIMEZONE', 'UTC'),
  // Whether app/controllers is scanned for @Get, @Post and the other route decorators.
  pageRouter: env('PAGE_ROUTER', true),
});
