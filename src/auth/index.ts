export { createCredentials } from './test-credentials.js';
export { Auth } from './auth-facade.js';
export { defineAuth, type Guard } from './auth-config.js';
export { CurrentUser } from './current-user.js';
export { auth, guest, optionalAuth } from './middleware.js';
export { authorize, can } from './policies.js';
export { checkAuthConfig, shareCurrentUser } from './boot-steps.js';
export { hidePasswordHashes, type Identified, type UserLookup } from './user-lookup.js';
