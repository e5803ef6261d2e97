export { answerInvalidForm } from './invalid-form.js';
export { defineSession, sessionSection } from './session-section.js';
export { Session, session } from './session.js';
export { startSessions } from './start.js';
