import { defineHttp, env } from 'phenomine';

export default defineHttp({ cors: { origins: env('CORS_ORIGINS', ['*']) } });
