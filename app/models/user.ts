import { model } from 'phenomine/database';

export class User extends model('users') {}
