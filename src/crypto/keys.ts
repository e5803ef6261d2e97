import { createHmac, randomBytes } from 'node:crypto';
import { appConfig, decodeKey, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { MissingKeyError } from './errors.js';

/** The current key, then the previous ones. */
export type Keys = readonly [Buffer, ...Buffer[]];

export function generateKey(): Buffer {
  return randomBytes(32);
}

export function generateEncodedKey(): string {
  return `base64:${generateKey().toString('base64')}`;
}

/** Derives separate keys for encryption and signing, so that no two algorithms share a key. */
export function derivedKeys(container: Container, use: 'encryption' | 'signing'): Keys {
  const { key, previousKeys } = settingsOf(container, appConfig);
  if (key === '') throw new MissingKeyError();
  const derive = (text: string): Buffer => createHmac('sha256', decodeKey(text)!).update(`phenomine:${use}`).digest();
  return [derive(key), ...previousKeys.map(derive)];
}
