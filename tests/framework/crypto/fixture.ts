import { readFileSync } from 'node:fs';

/** What the first version of each format wrote. Never write it again: applications have stored such values. */
export const v1 = JSON.parse(readFileSync(new URL('../formats/fixtures/samples/crypto.json', import.meta.url), 'utf8'));
