import { defineConfig } from 'phenomine';
import { ErrorProvider } from './app/providers/error-provider.js';

export default defineConfig({ providers: [ErrorProvider] });
