import { types } from 'node:util';
import { PhenomineError } from '../support/index.js';

/** Each mode is also the prefix of what it encodes. */
export const Bin2Base64Mode = {
  BASE_64: 'base64',
  BASE_64_NO_PADDING: 'base64_np',
  BASE_64_URL: 'base64url',
  BASE_64_URL_NO_PADDING: 'base64url_np',
} as const;

export type Bin2Base64Mode = (typeof Bin2Base64Mode)[keyof typeof Bin2Base64Mode];

/** Converts between bytes and base64 text with a prefix that names the variant. */
export const Bin2Base64 = {
  /** @example Bin2Base64.encode(bytes, 'base64url_np') // 'base64url_np:3q2-7w' */
  encode(bytes: Uint8Array, mode: Bin2Base64Mode = 'base64'): string {
    if (!types.isUint8Array(bytes)) throw invalid('Only bytes can be encoded.', 'For text, pass Buffer.from(text).');
    return `${mode}:${encodeIn(checkMode(mode), Buffer.from(bytes))}`;
  },

  /** Text without a prefix is read as standard, padded base64. */
  decode(text: string): Buffer {
    const colon = text.indexOf(':');
    const mode = colon === -1 ? 'base64' : checkMode(text.slice(0, colon));
    const encoded = text.slice(colon + 1);
    const bytes = Buffer.from(encoded, 'base64');
    // Node's decoder skips invalid characters, so the text is valid only if it survives a round trip.
    if (encodeIn(mode, bytes) === encoded) return bytes;
    throw invalid(`The text is not valid ${mode}.`, 'Check its prefix, alphabet and padding, and that it is whole.');
  },
};

function encodeIn(mode: Bin2Base64Mode, bytes: Buffer): string {
  const bare = mode.includes('url') ? bytes.toString('base64url') : bytes.toString('base64').replaceAll('=', '');
  return mode.endsWith('_np') ? bare : bare.padEnd(Math.ceil(bare.length / 4) * 4, '=');
}

function checkMode(name: string): Bin2Base64Mode {
  const modes = Object.values(Bin2Base64Mode);
  const mode = modes.find((each) => each === name);
  if (mode) return mode;
  throw invalid('There is no such base64 mode.', `Use one of: ${modes.join(', ')}.`);
}

// Messages never quote the text, which may be a key.
function invalid(summary: string, remedy: string): PhenomineError {
  return new PhenomineError('E_BASE64', summary, { remedy });
}
