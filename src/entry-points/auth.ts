export {
  Auth,
  auth,
  authorize,
  can,
  CurrentUser,
  defineAuth,
  guest,
  optionalAuth,
  type UserLookup,
} from '../auth/index.js';
