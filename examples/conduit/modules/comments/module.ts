import { defineModule } from 'phenomine';

export default defineModule({ prefix: '/api' });
