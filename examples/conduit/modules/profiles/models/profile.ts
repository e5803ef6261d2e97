import { Auth } from 'phenomine/auth';
import { DB, Functions } from 'phenomine/database';
import type { User } from '../../users/models/user.js';

/** The profiles of some users as the current one sees them, by id, in one query. */
export async function profilesOf(ids: number[]): Promise<Map<number, object>> {
  const viewerId = (await Auth.user())?.id ?? null;
  const following = Functions.case().whenNull('follower_id', false).defaultResult(true);
  const rows = await DB.table<User>('users')
    .leftJoin('follows', (join) => join.onEqual('followed_id', 'users.id').where('follower_id', viewerId))
    .whereIn('id', ids)
    .select('id', 'username', 'bio', 'image', following.as('following'))
    .get();
  return new Map(rows.map(({ id, ...profile }) => [id, profile]));
}
