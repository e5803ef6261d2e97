import { createRequire } from 'node:module';
import { basename, dirname, relative, sep } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { TsParserConfig } from '@swc/core';
import { messageOf, PhenomineError } from '../support/index.js';
import { recordSignatures } from './signature-recorder.js';

export interface Compiled {
  readonly code: string;
  /** A source map as JSON text, holding the original source. */
  readonly map: string;
}

const require = createRequire(import.meta.url);

const parser: TsParserConfig = { syntax: 'typescript', decorators: true };

// swc guards a type in metadata with `typeof`, which still throws for a class that an import cycle has not
// initialised yet. Falling back on Object lets boot name the class and the parameter instead.
const TYPE_GUARD =
  /(?:typeof [\w$.]+ === "undefined" \|\| )*typeof ([\w$.]+) === "undefined" \? Object : \1(?=,?$|\))/gm;

/** Compiles one file of an application. `serve`, `build`, commands and jest all use this function. */
export function compile(
  text: string,
  file: string,
  outputFile: string = file,
  format: 'module' | 'commonjs' = 'module',
): Compiled {
  // swc is a large native library, so it loads only when a file is missing from the cache.
  const { parseSync, transformSync } = require('@swc/core') as typeof import('@swc/core');
  const source = text.replace(/^\uFEFF/, '');
  const sourceUrl = relative(dirname(outputFile), file).split(sep).map(encodeURIComponent).join('/');
  try {
    const annotated = /\bclass\b/.test(source)
      ? recordSignatures(source, parseSync(source, parser), sourceUrl)
      : source;
    const { code, map = '{}' } = transformSync(annotated, {
      filename: basename(file),
      swcrc: false,
      configFile: false,
      isModule: true,
      ...(format === 'commonjs' && { module: { type: format, ignoreDynamic: true } }),
      sourceMaps: true,
      inputSourceMap: false,
      inlineSourcesContent: false,
      jsc: {
        parser,
        target: 'es2024',
        keepClassNames: true,
        transform: { legacyDecorator: true, decoratorMetadata: true },
        experimental: { keepImportAttributes: true },
      },
    });
    return {
      code: code.replace(TYPE_GUARD, '(() => { try { return $1 ?? Object; } catch { return Object; } })()'),
      map: JSON.stringify({ ...(JSON.parse(map) as object), sources: [sourceUrl], sourcesContent: [source] }),
    };
  } catch (error) {
    throw syntaxError(error, file);
  }
}

function syntaxError(error: unknown, file: string): PhenomineError {
  const report = stripVTControlCharacters(messageOf(error)).split('\n\nCaused by:')[0]!.trimEnd();
  const [heading = '', ...rest] = report.trim().split('\n');
  const line = /(?:,-|╭─)\[(?:.*:)?(\d+):\d+\]/.exec(report)?.[1];
  // swc draws its frame with different characters at a terminal.
  const frame = rest.filter((row) => !/^\s*(,-|╭─|`-|╰─)/.test(row));
  return new PhenomineError('E_SYNTAX', heading.replace(/^[x×] /, ''), {
    at: [{ origin: { file, line: line === undefined ? undefined : Number(line) } }],
    remedy: frame.join('\n'),
  });
}
