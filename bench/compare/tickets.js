// The tables that the case for relations reads.
export const TICKETS = 5000;
const USERS = 500;
const MOST_COMMENTS = 10;

function timesOf(n) {
  const created = Date.UTC(2026, 0, 1) + n * 61_007;
  return { created_at: new Date(created), updated_at: new Date(created + 3_600_011) };
}

export async function fillTickets(db) {
  await db.schema.createTable('users', (table) => {
    table.increments();
    table.string('name').notNullable();
    table.string('email').notNullable();
    table.timestamps(true, true);
  });
  await db.schema.createTable('tickets', (table) => {
    table.increments();
    table.integer('author_id').notNullable().index().references('users.id');
    table.string('subject').notNullable();
    table.string('status').notNullable();
    table.timestamps(true, true);
  });
  await db.schema.createTable('comments', (table) => {
    table.increments();
    table.integer('ticket_id').notNullable().index().references('tickets.id');
    table.text('body').notNullable();
    table.timestamps(true, true);
  });

  const users = Array.from({ length: USERS }, (_, n) => ({
    name: `User ${n + 1}`,
    email: `user${n + 1}@example.com`,
    ...timesOf(n),
  }));
  // Neighbours have different authors, because a shared author would save work for those who query each table apart.
  const tickets = Array.from({ length: TICKETS }, (_, n) => ({
    author_id: ((n * 37) % USERS) + 1,
    subject: `Printer ${n + 1} is on fire`,
    status: n % 3 === 0 ? 'closed' : 'open',
    ...timesOf(n),
  }));
  const comments = tickets.flatMap((_, n) =>
    Array.from({ length: n % (MOST_COMMENTS + 1) }, (_, place) => ({
      ticket_id: n + 1,
      body: `Have you tried turning printer ${n + 1} off and on again? This is reminder ${place + 1}.`,
      ...timesOf(n + place),
    })),
  );
  for (const [table, rows] of Object.entries({ users, tickets, comments })) await db.batchInsert(table, rows, 1000);
  // Otherwise autovacuum would come to the new rows during a round.
  await db.raw('vacuum analyze');
}
