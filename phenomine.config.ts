import { defineConfig } from 'phenomine';

export default defineConfig({
  providers: [],
  // Runs for every request. Any Koa middleware fits here.
  middleware: [],
});
