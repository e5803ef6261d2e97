import { Repository } from 'phenomine/database';

export interface User {
  id: number;
  email: string;
  username: string;
  bio: string;
  image: string;
}

export class UserRepository extends Repository<User & { password: string }> {
  protected readonly table = 'users';

  named(username: string): Promise<User> {
    return this.query().where('username', username).firstOrFail();
  }
}
