import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { defer } from './apps.js';
import { describeIf } from './optional.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

export const describeBrowser = describeIf(executablePath, 'the browser tests need Chromium on PATH');

export async function openPage() {
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  defer(() => browser.close());
  return browser.newPage();
}
