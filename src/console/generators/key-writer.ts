import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeKey, EnvEditor } from '../../config/index.js';
import { generateEncodedKey } from '../../crypto/index.js';
import { PhenomineError } from '../../support/index.js';
import { replaceFile } from './file-replacement.js';

/** What became of the key that was there. */
export type EarlierKey = 'none' | 'previous' | 'comment';

/** Writes a new `APP_KEY` into the application's `.env`. The earlier key stays in the file. */
export function writeKey(root: string, force: boolean): EarlierKey {
  const file = join(root, '.env');
  let earlier: EarlierKey = 'none';
  replaceFile(file, (bytes) => {
    const editor = new EnvEditor(file, bytes);
    const present = editor.get('APP_KEY');
    if (present?.value && !force) {
      throw new PhenomineError('E_KEY_EXISTS', 'APP_KEY is set already. Nothing was changed.', {
        at: [{ origin: { file, line: present.line } }],
        remedy: 'Add --force to replace it. The present one stays in the file.',
      });
    }
    earlier = putKey(editor, generateEncodedKey());
    return editor.bytes;
  });
  return earlier;
}

function putKey(editor: EnvEditor, key: string): EarlierKey {
  const present = editor.get('APP_KEY');
  if (!present?.value) {
    editor.prepend('APP_KEY', key);
    return 'none';
  }
  // A malformed key in APP_PREVIOUS_KEYS would stop the boot. It is kept as a comment, since someone may yet repair it.
  if (!decodeKey(present.value)) {
    editor.supersede(present, `APP_KEY=${key}`);
    return 'comment';
  }
  const earlier = present.value.trim();
  const others = editor.get('APP_PREVIOUS_KEYS')?.value ?? '';
  editor.replace(present, earlier, key);
  if (!others.includes(earlier))
    editor.prepend('APP_PREVIOUS_KEYS', others ? `${earlier},` : earlier, present.lastLine);
  return 'previous';
}

/** Creates an application's `.env` from `.env.example` and generates its key, unless these exist. */
export function prepareEnvFile(root: string): void {
  const file = join(root, '.env');
  if (!existsSync(file)) writeFileSync(file, readFileSync(`${file}.example`), { mode: 0o600 });
  if (!new EnvEditor(file, readFileSync(file)).get('APP_KEY')?.value) writeKey(root, false);
}
