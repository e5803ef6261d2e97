import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { compile, install, root } from './checkout.js';

// npm also runs this for `npm install` in the example, when the checkout may have no packages yet.
if (!existsSync(join(root, 'node_modules'))) install();
compile();
