import { defineDatabase } from 'phenomine/database';

const { DATABASE_URL, DB_DATABASE } = process.env;
const main = DATABASE_URL ? { driver: 'pgsql', url: DATABASE_URL } : { driver: 'sqlite', database: DB_DATABASE };

export default defineDatabase({ default: 'main', connections: { main } });
