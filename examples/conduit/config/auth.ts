import { defineAuth } from 'phenomine/auth';
import type { User } from '../modules/users/models/user.js';

declare module 'phenomine/auth' {
  interface CurrentUser extends User {}
}

export default defineAuth({ guards: ['token'], tokens: { scheme: 'Token' } });
