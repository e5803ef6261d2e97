import { Application } from 'phenomine';
import { loop } from './loop.js';

await Application.boot();
const { Ticket } = await import('./app/models/index.js');

// Related rows are sorted by their key without being asked.
await loop((id) => Ticket.query().with('author', 'comments').where('id', '>=', id).orderBy('id').limit(50).get());
