import { ticketsFrom } from './drizzle-tickets.js';
import { loop } from './loop.js';

await loop(ticketsFrom);
