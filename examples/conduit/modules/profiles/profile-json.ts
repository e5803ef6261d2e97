import type { ModelQuery } from 'phenomine/database';
import type { User } from '../users/models/user.js';

export type Profile = User & { followers_count: number };

/** Counts only the viewer among each user's followers, so that the count says whether the viewer follows them. */
export function profiles(users: ModelQuery<User>, viewer?: User): ModelQuery<User, Profile> {
  return users.withCount({ followers: (followers) => followers.where('id', viewer?.id ?? null) });
}

export function profileJson({ username, bio, image, followers_count }: Profile): object {
  return { username, bio, image, following: followers_count > 0 };
}
