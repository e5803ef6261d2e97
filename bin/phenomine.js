#!/usr/bin/env node
import { main } from '../dist/console/index.js';

await main(process.argv.slice(2));
