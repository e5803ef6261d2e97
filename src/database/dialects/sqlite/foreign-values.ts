// SQLite lets any column hold any value, so another program may have stored what the framework would not have.
import { types } from 'node:util';
import type { QueryDialect, ValueType } from '../contract/queries.js';
import { isInt64, isLongInteger } from '../integers.js';

const UNTYPED: ValueType = { kind: 'other' };

/** Returns the usual ways to write a time of day, in the order in which they sort. */
function clockSpellings(time: string): string[] {
  const [clock = '', fraction = ''] = time.split('.');
  const digits = fraction.replace(/0+$/, '');
  const longer = [1, 2, 3, 4, 5, 6, 7, 9].filter((length) => length >= digits.length);
  const shorter = digits ? [] : clock.endsWith(':00') ? [clock.slice(0, 5), clock] : [clock];
  return [...shorter, ...longer.map((length) => `${clock}.${digits.padEnd(length, '0')}`)];
}

export const foreignOperands: QueryDialect['foreignOperands'] = ({ sql, type }, operator, given, coerced) => {
  const isEquality = operator === '=' || operator === '<>';
  if (type.kind === 'time' && coerced !== undefined) {
    const all = clockSpellings(coerced as string);
    return { sql, type, values: isEquality ? all : [operator === '<' || operator === '>=' ? all[0] : all.at(-1)] };
  }
  if (given === Infinity || given === -Infinity)
    return type.kind === 'float' || type.kind === 'other' ? { sql, type: UNTYPED, values: [given] } : undefined;
  // A range is left out, because all text sorts after every number.
  if (!isEquality || types.isDate(given) || (typeof given === 'bigint' && !isInt64(String(given)))) return undefined;
  // SQLite would take a number with spaces around it for that number, which the other engines are not asked to do.
  if (
    coerced === undefined &&
    typeof given === 'string' &&
    /^\s*[-+.\d][-+.\de]*\s*$/i.test(given) &&
    given !== given.trim()
  )
    return undefined;
  if (coerced === undefined) return { sql, type: UNTYPED, values: [given] };
  const isRespelled = typeof given === 'string' && (type.kind === 'boolean' || type.kind === 'binary');
  return isRespelled ? { sql, type: UNTYPED, values: [coerced, given] } : undefined;
};

export const readsAs: QueryDialect['readsAs'] = ({ sql, type }, given, written, bind) => {
  if (given === null) return type.kind === 'json' ? `trim(${sql}) = 'null'` : undefined;
  if (type.kind === 'decimal')
    return `with_scale(${sql}, ${type.scale}) = with_scale(cast(${written.sql} as real), ${type.scale})`;
  // Bytes that are not UTF-8 are read as replacement characters.
  if (typeof given === 'string' && given.includes('\ufffd') && type.kind !== 'json')
    return `as_read(${sql}) = ${bind(given)}`;
  // Text that is not JSON is read as a string, and bytes as a Buffer.
  if (type.kind === 'json' && (typeof given === 'string' || types.isUint8Array(given)))
    return `${sql} is ${bind(given)} and not json_valid(${sql}, 1)`;
  // An integer beyond 2^53 is read as a string, and the float 1.0 as the integer 1.
  if (type.kind === 'other' && isLongInteger(given)) return `${sql} is ${bind(BigInt(given))}`;
  const isRespelled =
    type.kind === 'other' ? typeof given === 'number' : typeof given === 'string' && given !== written.value;
  return isRespelled && ['other', 'time', 'boolean', 'binary'].includes(type.kind)
    ? `${sql} is ${bind(given)}`
    : undefined;
};
