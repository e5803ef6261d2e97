import { asc, gte, relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, serial, text, timestamp, varchar } from 'drizzle-orm/pg-core';

const timestamps = {
  created_at: timestamp({ withTimezone: true }).notNull(),
  updated_at: timestamp({ withTimezone: true }).notNull(),
};

const users = pgTable('users', {
  id: serial().primaryKey(),
  name: varchar().notNull(),
  email: varchar().notNull(),
  ...timestamps,
});

const tickets = pgTable('tickets', {
  id: serial().primaryKey(),
  author_id: integer().notNull(),
  subject: varchar().notNull(),
  status: varchar().notNull(),
  ...timestamps,
});

const comments = pgTable('comments', {
  id: serial().primaryKey(),
  ticket_id: integer().notNull(),
  body: text().notNull(),
  ...timestamps,
});

const ticketsRelations = relations(tickets, ({ one, many }) => ({
  author: one(users, { fields: [tickets.author_id], references: [users.id] }),
  comments: many(comments),
}));

const commentsRelations = relations(comments, ({ one }) => ({
  ticket: one(tickets, { fields: [comments.ticket_id], references: [tickets.id] }),
}));

const db = drizzle({
  connection: { connectionString: process.env.DATABASE_URL, max: 10 },
  schema: { users, tickets, comments, ticketsRelations, commentsRelations },
});

export const ticketsFrom = (id) =>
  db.query.tickets.findMany({
    with: { author: true, comments: { orderBy: [asc(comments.id)] } },
    where: gte(tickets.id, id),
    orderBy: [asc(tickets.id)],
    limit: 50,
  });
