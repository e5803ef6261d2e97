import { Ignitor } from '@adonisjs/core';

const importer = (path) => import(path);
await new Ignitor(new URL('./', import.meta.url), { importer }).httpServer().start();
