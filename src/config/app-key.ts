// 43 characters of either alphabet hold 32 bytes.
const ENCODED_KEY = /^(?:base64(?:url)?(?:_np)?:)?([\w+/-]{43})=?$/;

/** The bytes of an application key, or nothing if the text is not one. */
export function decodeKey(text: unknown): Buffer | undefined {
  const encoded = typeof text === 'string' ? ENCODED_KEY.exec(text.trim())?.[1] : undefined;
  return encoded === undefined ? undefined : Buffer.from(encoded, 'base64');
}
