export {
  Bin2Base64,
  Bin2Base64Mode,
  Crypto,
  DecryptError,
  defineHashing,
  EncryptError,
  Hash,
  MissingKeyError,
} from '../crypto/index.js';
