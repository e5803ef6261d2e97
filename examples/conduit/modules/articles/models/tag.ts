import { model } from 'phenomine/database';

export class Tag extends model('tags') {}
