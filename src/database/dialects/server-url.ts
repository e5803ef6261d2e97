/** The decoded parts of a connection URL. A part that the URL leaves out is an empty string. */
export interface ServerUrl {
  readonly scheme: string;
  readonly host: string;
  readonly port: string;
  readonly database: string;
  readonly username: string;
  readonly password: string;
  /** If a name appears twice, the later value wins. */
  readonly parameters: ReadonlyMap<string, string>;
}

/** An invalid setting. The message completes 'The connection "x" …', and quotes no value, which might be a password. */
export class SettingsProblem extends Error {
  constructor(
    problem: string,
    readonly remedy?: string,
  ) {
    super(problem);
  }
}

/** A placeholder for the empty host of `postgresql://me@/shop`, which libpq accepts and `URL` does not. */
const NO_HOST = 'no-host.invalid';
const BEFORE_EMPTY_HOST = /^[^/]*\/\/([^/?#]*@)?(?=(:\d*)?([/?]|$))/;
const SEVERAL_HOSTS = /^[^/]*\/\/([^/?#]*@)?[^/?#@]*,[^@]*$/;

/**
 * In these parameters `+` stays `+`, as in libpq. In the others it is a space, as most programs that write URLs mean.
 */
const KEEPS_PLUS = /^(user(name)?|(ssl)?password|dbname|database)$/i;

export function severalHosts(): SettingsProblem {
  return new SettingsProblem('names several hosts', 'Name one, such as a proxy or a name that follows the primary.');
}

function unreadable(): SettingsProblem {
  return new SettingsProblem(
    'has a url that cannot be read',
    'Write it as scheme://user:password@host:port/database, with @ / ? # & % in the password percent-encoded.',
  );
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw unreadable();
  }
}

export function parseServerUrl(given: string): ServerUrl {
  const text = given
    .trim()
    .replace(/^jdbc:/i, '')
    .replace(BEFORE_EMPTY_HOST, `$&${NO_HOST}`);
  if (SEVERAL_HOSTS.test(text)) throw severalHosts();
  if (!URL.canParse(text)) throw unreadable();
  const url = new URL(text);
  // A bare / or # in the password leaves part of it where the port, path or fragment should be.
  if (url.hash !== '' || url.pathname.includes('@')) throw unreadable();
  if (url.pathname === '' && url.hostname !== NO_HOST && url.search.includes('@')) throw unreadable();

  const parameters = new Map<string, string>();
  for (const pair of url.search.slice(1).split('&')) {
    if (pair === '') continue;
    const [[name, value]] = [...new URLSearchParams(pair)] as [[string, string]];
    // A bare ? or & in the password leaves part of it as a parameter name, which later errors would print.
    if (!/^[\w.-]+(\[\w*\])?$/.test(name) || (!pair.includes('=') && /password=/i.test(url.search))) throw unreadable();
    parameters.set(name, KEEPS_PLUS.test(name) ? decode(pair.slice(name.length + 1)) : value);
  }
  return {
    scheme: url.protocol.slice(0, -1),
    host: url.hostname === NO_HOST ? '' : decode(url.hostname).replace(/^\[|\]$/g, ''),
    port: url.port,
    database: decode(url.pathname.slice(1)),
    username: decode(url.username),
    password: decode(url.password),
    parameters,
  };
}
