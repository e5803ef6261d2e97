import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { types } from 'node:util';
import { messageOf, printable, type AppPaths } from '../support/index.js';
import { formatValue, type MessageChecks } from './message-checks.js';
import { oneLine, type RenderedAttachment } from './rendered-message.js';

const KEYS = ['path', 'content', 'filename', 'contentType', 'cid'];
const MEDIA_TYPE = /^(?!multipart\/)[\w.+-]+\/[\w.+-]+( *; *[\w-]+=([\w.+-]+|"[\w .,+-]*"))*$/i;
const CONTENT_ID = /^[\w.@+-]+$/;

/** Reads an attachment into memory, so that nodemailer is never given a path or a URL. */
export async function loadAttachment(
  attachment: unknown,
  checks: MessageChecks,
  paths: AppPaths,
): Promise<RenderedAttachment> {
  const fields = checks.fields(attachment, 'an attachment', KEYS);
  const [path, given, type, cid] = ['path', 'filename', 'contentType', 'cid'].map((key) =>
    checks.optionalText(fields[key], `an attachment's ${key}`),
  );
  const { content } = fields;
  const refuse = (problem: string, remedy: string): never => checks.refuse('E_MAIL_ATTACHMENT', problem, remedy);

  const isContent = typeof content === 'string' || types.isUint8Array(content);
  if (path === undefined ? !isContent : content !== undefined)
    refuse('an attachment needs either a path or content', 'Content is a string, a Buffer or a Uint8Array.');
  const filename = oneLine(given ?? basename(path ?? ''));
  if (filename === '') refuse('an attachment has no filename', "Give it one, such as 'report.csv'.");
  if (type !== undefined && !MEDIA_TYPE.test(type))
    refuse(`an attachment cannot have the type ${formatValue(type)}`, "Give one such as 'application/pdf', or none.");
  if (cid !== undefined && !CONTENT_ID.test(cid))
    refuse(`an attachment cannot have the cid ${formatValue(cid)}`, 'Use letters, digits, dots and hyphens.');

  const bytes = isContent ? Buffer.from(content) : await read(path!, checks, paths);
  const contentType = type ?? (await typeOf(filename));
  const needsCharset = typeof content === 'string' && /^text\/(?!.*charset=)/i.test(contentType);
  return {
    filename,
    contentType: needsCharset ? `${contentType}; charset=utf-8` : contentType,
    cid: cid ?? null,
    base64: bytes.toString('base64'),
  };
}

async function typeOf(filename: string): Promise<string> {
  const { detectMimeType } = await import('nodemailer/lib/mime-funcs');
  const type = detectMimeType(filename);
  // A multipart attachment would be parsed as more parts, and a message attachment is not sent byte for byte.
  return /^(multipart|message)\//.test(type) ? 'application/octet-stream' : type;
}

async function read(path: string, checks: MessageChecks, { root, codeRoot }: AppPaths): Promise<Buffer> {
  const remedy = "Give the path of a file from the application's root, or an absolute path.";
  if (path.split(/[\\/]/).includes('..'))
    checks.refuse('E_MAIL_ATTACHMENT', `the attachment ${formatValue(path)} has ".." in its path`, remedy);
  // Deployed without its sources, an application has resources/ and public/ only in the build.
  const file = [root, codeRoot].map((base) => resolve(base, path)).find(existsSync) ?? resolve(root, path);
  try {
    if (!(await stat(file)).isFile()) throw new Error('it is not a file');
    return await readFile(file);
  } catch (error) {
    const problem = `the attachment ${formatValue(path)} cannot be read (${printable(messageOf(error))})`;
    return checks.refuse('E_MAIL_ATTACHMENT', problem, remedy, error);
  }
}
