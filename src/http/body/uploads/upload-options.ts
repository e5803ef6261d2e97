import { inspect } from 'node:util';
import { captureOrigin, didYouMean, PhenomineError } from '../../../support/index.js';
import { FILE_TYPES, matchesType } from './file-type.js';

/** The options of `uploads()`. */
export interface UploadOptions {
  /** Whether the action reads the files as they arrive, from `request().streamedFiles()`. */
  readonly stream?: boolean;
  /** The maximum total size of the files, in bytes. It overrides `http.limits.upload`. */
  readonly limit?: number;
  /** The maximum number of files. It overrides `http.limits.files`. */
  readonly files?: number;
  /** The maximum size of each file, in bytes. */
  readonly fileSize?: number;
  /** The types that a file's content may have: `application/pdf`, `image/*`. */
  readonly types?: readonly string[];
}

const SIZES = ['limit', 'files', 'fileSize'] as const;
const OPTIONS = ['stream', 'types', ...SIZES];

export function checkUploadOptions(options: UploadOptions): void {
  const fail = (summary: string, remedy: string | undefined): never => {
    throw new PhenomineError('E_INVALID_UPLOADS', summary, { at: [{ origin: captureOrigin()() }], remedy });
  };
  for (const key of Object.keys(options)) {
    if (!OPTIONS.includes(key)) fail(`uploads() has no option "${key}".`, `It has ${OPTIONS.join(', ')}.`);
  }
  for (const key of SIZES) {
    const value = options[key];
    if (value !== undefined && !(typeof value === 'number' && value > 0))
      fail(`uploads() was given ${inspect(value)} as ${key}.`, 'Give a number above zero.');
  }
  const known = FILE_TYPES.map(({ type }) => type);
  for (const pattern of options.types ?? []) {
    if (!known.some((type) => matchesType(type, pattern)))
      fail(`No file is ever found to be "${pattern}".`, didYouMean(pattern, known) ?? `Use ${known.join(', ')}.`);
  }
}
