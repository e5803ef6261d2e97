export { MailDeliveryError } from './delivery-error.js';
export { Mail } from './mail-facade.js';
export { defineMail, mailSettings } from './mail-config.js';
export { defineMessage, Mailable, type Address, type Attachment, type Message } from './mailable.js';
export { loadMailTask } from './mailer.js';
