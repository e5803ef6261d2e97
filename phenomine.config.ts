import { defineConfig } from 'phenomine';

export default defineConfig({
  // The release whose default settings this application uses.
  defaults: '0.2',
  providers: [],
  // Runs for every request. Any Koa middleware fits here.
  middleware: [],
});
