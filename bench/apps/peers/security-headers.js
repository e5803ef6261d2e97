/** What Phenomine sends by default. */
export const SECURITY_HEADERS = {
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'SAMEORIGIN',
  'referrer-policy': 'strict-origin-when-cross-origin',
};

/** As a Fastify hook, with no promise. */
export function addSecurityHeaders(_request, reply, done) {
  reply.headers(SECURITY_HEADERS);
  done();
}
