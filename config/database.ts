import { env } from 'phenomine';
import { defineDatabase } from 'phenomine/database';

export default defineDatabase({
  default: env('DB_CONNECTION', 'sqlite'),
  connections: {
    sqlite: { driver: 'sqlite', database: env('DB_DATABASE', 'db/database.sqlite') },
    // npm install pg
    pgsql: { driver: 'pgsql', url: env('DATABASE_URL') },
    // npm install mysql2
    mysql: { driver: 'mysql', url: env('DATABASE_URL') },
  },
});
