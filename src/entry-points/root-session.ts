export { defineSession, Session, session } from '../http/index.js';
