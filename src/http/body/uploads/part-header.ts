import { HttpError } from '../../core/http-error.js';
import { Charset } from '../charset.js';
import { percentDecode } from '../form-parser.js';

export interface PartHeader {
  readonly field: string;
  /** Undefined for a text field, and empty for a file input in which no file was chosen. */
  readonly fileName: string | undefined;
  /** The charset that the part names, if any. */
  readonly charset: Charset | undefined;
  /** The size of the header, in bytes. */
  readonly size: number;
}

export function malformed(cause: string): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${cause}.`);
}

/** Parses a part's header. `text` has one character for each byte, and `charset` is the request's charset. */
export function parsePartHeader(text: string, charset: Charset): Omit<PartHeader, 'size'> {
  const headers = new Map<string, string>();
  for (const line of text.split(/\r\n(?![ \t])/).filter(Boolean)) {
    const [, name, value] = /^([\w-]+):(.*)$/.exec(line.replaceAll('\r\n', '')) ?? [];
    if (name === undefined) throw malformed('a part has a header line that is not "Name: value" ending in CRLF');
    if (headers.has(name.toLowerCase())) throw malformed(`a part has two ${name} headers`);
    headers.set(name.toLowerCase(), value!.replace(/^[ \t]+/, ''));
  }

  const encoding = headers.get('content-transfer-encoding') ?? 'binary';
  if (!/^(binary|[78]bit)$/i.test(encoding))
    throw new HttpError(415, `The transfer encoding "${encoding}" is not supported. Send each part as it is.`);
  const disposition = headers.get('content-disposition') ?? '';
  const parameters = parametersOf(disposition);
  const field = nameIn(parameters, 'name', charset);
  if (field === undefined || !/^form-data\s*;/i.test(disposition))
    throw malformed('a part has no Content-Disposition: form-data; name="…"');

  const type = headers.get('content-type') ?? '';
  const path = nameIn(parameters, 'filename', charset) ?? (/^application\/octet-stream/i.test(type) ? '' : undefined);
  const label = path === undefined ? parametersOf(type).get('charset') : undefined;
  return {
    field,
    // Some clients send a whole path. Bidirectional control characters could make "gnp.exe" display as "exe.png".
    fileName: path
      ?.split(/[\\/]/)
      .at(-1)!
      .replace(/[\p{Cc}\p{Bidi_Control}]/gu, ''),
    charset: label === undefined ? undefined : new Charset(label),
  };
}

/**
 * Parses a header's parameters. Browsers do not escape with backslashes, so a quoted value ends at the first quote that
 * is followed by a semicolon or the end of the header.
 */
export function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  let rest = header.replace(/^[^;]*/, '');
  while (!/^;?[ \t]*$/.test(rest)) {
    const match = /^;[ \t]*([\w*-]+)[ \t]*=(?:[ \t]*"(.*?)"[ \t]*|([^";]*))(?=;|$)/.exec(rest);
    if (!match) throw malformed('a Content-Type or Content-Disposition has a parameter that is not name="value"');
    parameters.set(match[1]!.toLowerCase(), match[2]?.replaceAll('\\"', '"') ?? match[3]!.trim());
    rest = rest.slice(match[0].length);
  }
  return parameters;
}

function nameIn(parameters: Map<string, string>, key: string, charset: Charset): string | undefined {
  const [, label, encoded] = /^([^']*)'[^']*'(.*)$/.exec(parameters.get(`${key}*`) ?? '') ?? [];
  if (encoded !== undefined) return new Charset(label!).decode(percentDecode(encoded));
  const plain = parameters.get(key);
  // Browsers escape only the double quote, CR and LF.
  return plain && charset.decode(Buffer.from(plain, 'latin1')).replace(/%(22|0D|0A)/g, decodeURIComponent);
}
