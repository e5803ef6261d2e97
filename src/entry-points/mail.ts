export {
  defineMail,
  defineMessage,
  Mail,
  Mailable,
  MailDeliveryError,
  type Address,
  type Attachment,
  type Message,
} from '../mail/index.js';
