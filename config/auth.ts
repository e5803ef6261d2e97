import { defineAuth } from 'phenomine/auth';
import type { User } from '../app/models/user.js';

// Gives the current user its fields.
declare module 'phenomine/auth' {
  interface CurrentUser extends User {}
}

export default defineAuth({
  guards: ['session'],
  loginPage: '/login',
  homePage: '/products',
});
