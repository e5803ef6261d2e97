// Fails unless a public validator accepts our OpenAPI documents, and a client generated from one compiles and works.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Validator } from '@seriousme/openapi-schema-validator';
import { compile, root } from '../scripts/checkout.js';
import { SHOP } from '../tests/framework/openapi/shop.js';

const tools = join(root, '.ci/node_modules');

function node(cwd, args, env = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
    encoding: 'utf8',
  });
  assert.equal(status, 0, `${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}

async function validDocument(folder, env) {
  const text = node(folder, [join(root, 'bin/phenomine.js'), 'openapi'], env);
  const { valid, errors } = await new Validator().validate(JSON.parse(text));
  assert(valid, `The document of ${folder} is not valid: ${JSON.stringify(errors, null, 2)}`);
  for (const broken of [text.replace('"in": "path"', '"in": "body"'), text.replace('#/components/schemas/', '$&No')])
    assert(!(await new Validator().validate(JSON.parse(broken))).valid, 'The validator accepts a broken document.');
  return text;
}

compile();
const shop = mkdtempSync(join(tmpdir(), 'phenomine-openapi-'));
try {
  for (const [path, text] of Object.entries(SHOP)) {
    mkdirSync(dirname(join(shop, path)), { recursive: true });
    writeFileSync(join(shop, path), text);
  }
  mkdirSync(join(shop, 'node_modules'));
  symlinkSync(root, join(shop, 'node_modules/phenomine'));
  symlinkSync(join(tools, 'openapi-fetch'), join(shop, 'node_modules/openapi-fetch'));

  await validDocument(root);
  await validDocument(shop, { API_FORMAT: 'jsonapi' });
  writeFileSync(join(shop, 'api.json'), await validDocument(shop, { API_FORMAT: 'rest' }));

  node(shop, [
    join(tools, 'openapi-typescript/bin/cli.js'),
    'api.json',
    '-o',
    'api.d.ts',
    '--default-non-nullable=false',
  ]);
  copyFileSync(join(root, '.ci/openapi-client.ts.stub'), join(shop, 'client.ts'));
  const options = '--strict --target esnext --module nodenext --skipDefaultLibCheck'.split(' ');
  node(shop, [join(tools, 'typescript/bin/tsc'), ...options, 'client.ts']);

  const { Application } = await import('../dist/index.js');
  const { useShop } = await import(pathToFileURL(join(shop, 'client.js')).href);
  const app = await Application.boot({ root: shop, env: { API_FORMAT: 'rest' }, logTo: { write() {} } });
  try {
    await useShop(await app.listen({ port: 0 }), assert.deepEqual);
  } finally {
    await app.close();
  }
  console.log('The OpenAPI documents are valid, and the generated client works.');
} finally {
  rmSync(shop, { recursive: true });
}
