import { types } from 'node:util';
import { SourceTexts } from './source-texts.js';

/** A number in a JSON document that a JavaScript number would round. It is written out with all its digits. */
export class JsonNumber {
  /** Named as in the result of `JSON.rawJSON()`, so that `encodeJson` knows a copy of either. */
  constructor(readonly rawJSON: string) {}

  toString(): string {
    return this.rawJSON;
  }

  toJSON(): unknown {
    return JSON.rawJSON(this.rawJSON);
  }
}

const NUMERAL = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const MAY_ROUND = /\d[\d.]{15}|\de[+-]?\d{3}/i;
const documents = new SourceTexts();

const significantDigits = (numeral: string): string => numeral.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

/** Whether a double loses some of the numeral. A fraction that is a double printed with 17 digits loses nothing. */
function isRounded(numeral: string): boolean {
  const number = Number(numeral);
  const spellings = Number.isInteger(number) ? [String(number)] : [String(number), number.toPrecision(17)];
  return !spellings.map(significantDigits).includes(significantDigits(numeral));
}

function keepDigits(_key: string, value: unknown, { source }: { source?: string }): unknown {
  return typeof value === 'number' && isRounded(source!) ? new JsonNumber(source!) : value;
}

/** A reviver makes parsing several times slower, so only text that has a long number gets one. */
const parse = (text: string): unknown => (MAY_ROUND.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text));

/** Parses a document that the engine stores in a form of its own, where only a fraction's last zeros can get lost. */
export function decodeBinaryJson(text: string): unknown {
  return /\.\d*0\b/.test(text) ? decodeJson(text) : parse(text);
}

export function decodeJson(text: string): unknown {
  return documents.read(text, parse);
}

/** Decodes a value from a column that need not hold JSON text. Any other value is returned as it is. */
export function decodeStoredJson(value: unknown): unknown {
  try {
    return typeof value === 'string' || typeof value === 'bigint' ? decodeJson(String(value)) : value;
  } catch {
    return value;
  }
}

/** A JSON replacer that throws for the values that `JSON.stringify` would silently write as `null` or `{}`. */
function refuseLossyValues(_key: string, value: unknown): unknown {
  if (types.isMap(value) || types.isSet(value) || (typeof value === 'number' && !Number.isFinite(value)))
    throw new TypeError('JSON cannot hold it.');
  // structuredClone() makes a plain object of a JsonNumber.
  const digits = (value as Partial<JsonNumber> | null | undefined)?.rawJSON;
  const isCopy =
    typeof digits === 'string' && NUMERAL.test(digits) && Object.keys(value!).length === 1 && isRounded(digits);
  return isCopy ? JSON.rawJSON(digits) : value;
}

/** Returns `undefined` for a value that JSON cannot hold. */
export function encodeJson(value: unknown): string | undefined {
  try {
    const json = JSON.stringify(value, refuseLossyValues);
    return documents.textOf(value) ?? json;
  } catch {
    return undefined;
  }
}
