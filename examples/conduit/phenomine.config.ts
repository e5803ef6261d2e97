import { defineConfig } from 'phenomine';
import { ErrorProvider } from './app/providers/error-provider.js';

export default defineConfig({ defaults: '0.2', providers: [ErrorProvider] });
