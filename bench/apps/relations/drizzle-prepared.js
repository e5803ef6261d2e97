// What Drizzle's manual advises for speed: the SQL is written once, and the server keeps the statement.
import { sql } from 'drizzle-orm';
import { ticketsFrom } from './drizzle-tickets.js';
import { loop } from './loop.js';

const prepared = ticketsFrom(sql.placeholder('id')).prepare('tickets');

await loop((id) => prepared.execute({ id }));
