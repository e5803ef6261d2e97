import type { CurrentUser } from 'phenomine/auth';

export class AuthorPolicy {
  change(user: CurrentUser, work: { author_id: number }): boolean {
    return work.author_id === user.id;
  }
}
