export { Bin2Base64, Bin2Base64Mode } from './base64.js';
export { Crypto } from './crypto-facade.js';
export { encrypterOf } from './encrypter.js';
export { DecryptError, EncryptError, MissingKeyError } from './errors.js';
export { Hash } from './hash-facade.js';
export { defineHashing, hashingConfig } from './hashing-config.js';
export { generateEncodedKey } from './keys.js';
export { signerOf } from './signer.js';
