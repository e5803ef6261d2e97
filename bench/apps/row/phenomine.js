import { Application } from 'phenomine';
import { DB } from 'phenomine/database';
import { loop } from './loop.js';

await Application.boot();
await loop((id) => DB.table('products').where('id', id).first());
