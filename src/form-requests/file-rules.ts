import type { ValidationOptions } from 'class-validator';
import { checkUploadOptions, matchesType, type UploadedFile } from '../http/index.js';
import { captureOrigin, PhenomineError } from '../support/index.js';
import { defineRule } from './rules.js';

type Options = Omit<ValidationOptions, 'each'>;

const UNITS = { B: 1, KB: 1024, MB: 1024 ** 2, GB: 1024 ** 3 };

/** Limits the size of a file, or of each file of a list: bytes, or text such as `2MB`. A KB is 1,024 bytes. */
export function MaxFileSize(size: number | `${number}${keyof typeof UNITS}`, options?: Options): PropertyDecorator {
  const [, amount, unit = 'B'] = /^([\d.]+) *([KMG]?B)?$/.exec(String(size)) ?? [];
  const bytes = Math.floor(Number(amount) * UNITS[unit as keyof typeof UNITS]);
  if (!(bytes > 0)) {
    throw new PhenomineError('E_INVALID_RULE', `${size} is not a file size.`, {
      at: [{ origin: captureOrigin()() }],
      remedy: "Give a number of bytes, or text such as '2MB'.",
    });
  }
  return defineRule<UploadedFile>({
    name: 'maxFileSize',
    message: '$property must not be larger than $constraint1.',
    constraints: [`${amount} ${unit === 'B' ? 'bytes' : unit}`, bytes],
    check: (file) => file.size <= bytes,
  })({ ...options, each: true });
}

/** Limits a file, or each file of a list, to these media types, such as `image/png` or `image/*`. */
export function FileType(types: string | readonly string[], options?: Options): PropertyDecorator {
  const allowed = [types].flat();
  checkUploadOptions({ types: allowed });
  return defineRule<UploadedFile>({
    name: 'fileType',
    message: '$property must be a file of type: $constraint1.',
    constraints: [allowed],
    check: ({ type }) => allowed.some((pattern) => matchesType(type, pattern)),
  })({ ...options, each: true });
}
