import { model } from 'phenomine/database';

export class User extends model('users') {}
export class Ticket extends model('tickets') {}
export class Comment extends model('comments') {}
