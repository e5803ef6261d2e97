import { compile } from './checkout.js';

compile();
