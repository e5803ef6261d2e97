import { types } from 'node:util';
import { SourceTexts } from './source-texts.js';

/** A number in a JSON document that a JavaScript number would round. It is written out with all its digits. */
export class JsonNumber {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }

  toJSON(): unknown {
    return JSON.rawJSON(this.digits);
  }
}

const MAY_ROUND = /\d[\d.]{15}|\de[+-]?\d{3}/i;
const documents = new SourceTexts();

const significantDigits = (numeral: string): string => numeral.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

function keepDigits(_key: string, value: unknown, { source }: { source?: string }): unknown {
  const isRounded = typeof value === 'number' && significantDigits(source!) !== significantDigits(String(value));
  return isRounded ? new JsonNumber(source!) : value;
}

/** A reviver makes parsing several times slower, so only text that has a long number gets one. */
const parse = (text: string): unknown => (MAY_ROUND.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text));

export function decodeJson(text: string): unknown {
  return documents.read(text, parse);
}

/** A JSON replacer that throws for the values that `JSON.stringify` would silently write as `null` or `{}`. */
function refuseLossyValues(_key: string, value: unknown): unknown {
  if (types.isMap(value) || types.isSet(value) || (typeof value === 'number' && !Number.isFinite(value)))
    throw new TypeError('JSON cannot hold it.');
  return value;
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
