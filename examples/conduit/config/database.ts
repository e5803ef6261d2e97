import { env } from 'phenomine';
import { defineDatabase } from 'phenomine/database';

export default defineDatabase({
  default: env('DB_CONNECTION', 'sqlite'),
  connections: {
    sqlite: { driver: 'sqlite', database: env('DB_DATABASE', 'db/database.sqlite') },
    pgsql: { driver: 'pgsql', url: env('DATABASE_URL') },
    mysql: { driver: 'mysql', url: env('DATABASE_URL') },
  },
});
