// 43 characters of base64 or base64url hold 32 bytes.
const ENCODED_KEY = /^(?:base64(?:url)?(?:_np)?:)?([\w+/-]{43})=?$/;

/** Returns the bytes of an application key, or `undefined` if the text is not a key. */
export function decodeKey(text: unknown): Buffer | undefined {
  const encoded = typeof text === 'string' ? ENCODED_KEY.exec(text.trim())?.[1] : undefined;
  return encoded === undefined ? undefined : Buffer.from(encoded, 'base64');
}
