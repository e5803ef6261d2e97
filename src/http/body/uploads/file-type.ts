export interface FileType {
  readonly type: string;
  readonly extension: string;
}

/** The number of bytes at the start of a file that are used to detect its type. */
export const HEAD_SIZE = 1024;

/**
 * `start` matches the first bytes, read as Latin-1. Formats that share their first bytes are marked `named`, which
 * means that the file name must also have the extension.
 */
type Row = readonly [extension: string, type: string, start: RegExp, named?: true];

/* oxlint-disable no-control-regex -- file signatures are control characters */
const OFFICE = /^PK\x03\x04.*(\[Content_Types\]\.xml|_rels\/|docProps\/|word\/|xl\/|ppt\/)/s;
const OPEN_DOCUMENT = /^PK\x03\x04.{26}mimetypeapplication\/vnd\.oasis\.opendocument\./s;
const OLD_OFFICE = /^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/;
const TEXT = /^(\xff\xfe|\xfe\xff|[^\x00-\x08\x0e-\x19\x1c-\x1f]*$)/;

// This list has no type that a browser executes. HTML, SVG, XML and scripts are detected as plain text.
const TYPES: readonly Row[] = [
  ['png', 'image/png', /^\x89PNG\r\n\x1a\n/],
  ['jpg', 'image/jpeg', /^\xff\xd8\xff/],
  ['gif', 'image/gif', /^GIF8[79]a/],
  ['webp', 'image/webp', /^RIFF.{4}WEBP/s],
  ['avif', 'image/avif', /^\0.{3}ftyp(avi[fs]|mif1.{4,20}avif)/s],
  ['heic', 'image/heic', /^\0.{3}ftyp(hei[cx]|hev[cx]|m[is]f1)/s],
  ['tif', 'image/tiff', /^(II\*\0|MM\0\*)/],
  ['bmp', 'image/bmp', /^BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0{3}/s],
  ['ico', 'image/x-icon', /^\0\0\x01\0[^\0]\0/],
  ['pdf', 'application/pdf', /^%PDF-/],
  ['docx', 'application/vnd.openxmlformats-officedocument.wordprocessingml.document', OFFICE, true],
  ['xlsx', 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', OFFICE, true],
  ['pptx', 'application/vnd.openxmlformats-officedocument.presentationml.presentation', OFFICE, true],
  ['odt', 'application/vnd.oasis.opendocument.text', OPEN_DOCUMENT, true],
  ['ods', 'application/vnd.oasis.opendocument.spreadsheet', OPEN_DOCUMENT, true],
  ['odp', 'application/vnd.oasis.opendocument.presentation', OPEN_DOCUMENT, true],
  ['doc', 'application/msword', OLD_OFFICE, true],
  ['xls', 'application/vnd.ms-excel', OLD_OFFICE, true],
  ['ppt', 'application/vnd.ms-powerpoint', OLD_OFFICE, true],
  ['epub', 'application/epub+zip', /^PK\x03\x04.{26}mimetypeapplication\/epub\+zip/s],
  ['zip', 'application/zip', /^PK(\x03\x04|\x05\x06)/],
  ['gz', 'application/gzip', /^\x1f\x8b\x08/],
  ['7z', 'application/x-7z-compressed', /^7z\xbc\xaf\x27\x1c/],
  ['rar', 'application/vnd.rar', /^Rar!\x1a\x07/],
  ['tar', 'application/x-tar', /^.{257}ustar( {2})?\0/s],
  ['m4a', 'audio/mp4', /^\0.{3}ftypM4A /s],
  ['mov', 'video/quicktime', /^\0.{3}ftypqt {2}/s],
  ['mp4', 'video/mp4', /^\0.{3}ftyp/s],
  ['webm', 'video/webm', /^\x1a\x45\xdf\xa3.{0,40}webm/s],
  ['mkv', 'video/x-matroska', /^\x1a\x45\xdf\xa3/],
  ['avi', 'video/x-msvideo', /^RIFF.{4}AVI /s],
  ['wav', 'audio/wav', /^RIFF.{4}WAVE/s],
  ['ogg', 'audio/ogg', /^OggS\0/],
  ['flac', 'audio/flac', /^fLaC[\0\x80]/],
  ['mp3', 'audio/mpeg', /^(ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/],
  ['csv', 'text/csv', TEXT, true],
  ['tsv', 'text/tab-separated-values', TEXT, true],
  ['md', 'text/markdown', TEXT, true],
  ['json', 'application/json', TEXT, true],
  ['txt', 'text/plain', TEXT],
];
/* oxlint-enable no-control-regex */

const UNKNOWN: FileType = { type: 'application/octet-stream', extension: 'bin' };

/** Every type that `detectType()` can return. */
export const FILE_TYPES: readonly FileType[] = [...TYPES.map(([extension, type]) => ({ type, extension })), UNKNOWN];

export function detectType(head: Buffer, name: string): FileType {
  const bytes = head.toString('latin1', 0, HEAD_SIZE);
  const lowerName = name.toLowerCase();
  const index = TYPES.findIndex(
    ([extension, , start, named]) => (!named || lowerName.endsWith(`.${extension}`)) && start.test(bytes),
  );
  return FILE_TYPES[index] ?? UNKNOWN;
}

/** Returns whether a type matches a pattern such as `image/png` or `image/*`. */
export function matchesType(type: string, pattern: string): boolean {
  return pattern.endsWith('/*') ? type.startsWith(pattern.slice(0, -1)) : type === pattern;
}
