import { model } from 'phenomine/database';

export class Comment extends model('comments') {}
