import type Pg from 'pg';
import type { ServerAddress } from '../server-address.js';

const BOUND_SCRAM = 'SCRAM-SHA-256-PLUS';

/**
 * Enforces `channel_binding=require` and `require_auth`, for which pg has no option. It disconnects before a password
 * can be sent in a way that they forbid. Call it before the client connects.
 */
export function guardAuthentication(client: Pg.Client, { channelBinding, authentication, tls }: ServerAddress): void {
  if (channelBinding !== 'require' && !authentication) return;
  const { connection } = client;
  const check = (method: string, isBound: boolean): void => {
    const forbiddenBy =
      channelBinding === 'require' && !isBound
        ? 'channel_binding=require'
        : authentication?.includes(method) === false && 'require_auth';
    if (!forbiddenBy) return;
    const error = new Error(`The server's authentication (${method}) is not one that ${forbiddenBy} allows`);
    connection.emit('error', error);
    connection.stream.destroy();
  };

  let method = 'none';
  let isProven = false;
  const begin = (name: string, isBound: boolean = false): void => {
    method = name;
    check(name, isBound);
  };
  connection
    .on('authenticationCleartextPassword', () => begin('password'))
    .on('authenticationMD5Password', () => begin('md5'))
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) =>
      begin('scram-sha-256', Boolean(tls) && mechanisms.includes(BOUND_SCRAM)),
    )
    .on('authenticationSASLFinal', () => {
      isProven = true;
    })
    .once('readyForQuery', () => {
      // A server that breaks off SCRAM has not shown that it knows the password.
      if (method === 'none' || (method === 'scram-sha-256' && !isProven)) check('none', false);
    });
}
