import { succeed } from '../support/database.js';
import { describeEngines } from '../support/engines.js';
import { schemaIn, schemaText } from '../support/schema-types.js';
import { useChinook } from './database.js';

const NAMES = {
  Album: ['artist', 'tracks'],
  Artist: ['albums'],
  Customer: ['invoices', 'support_rep'],
  Employee: ['customers', 'employees', 'reports_to_employee'],
  Genre: ['tracks'],
  Invoice: ['customer', 'invoice_lines'],
  InvoiceLine: ['invoice', 'track'],
  MediaType: ['tracks'],
  Playlist: ['playlist_tracks', 'tracks'],
  PlaylistTrack: ['playlist', 'track'],
  Track: ['album', 'genre', 'invoice_lines', 'media_type', 'playlist_tracks', 'playlists'],
};

describeEngines((engine) => {
  const { n, root } = useChinook(engine);

  test('db:types names every relation, and in the same way on each engine', async () => {
    expect((await succeed(root(), 'db:types')).stderr).toBe('');
    const { tables } = schemaIn(schemaText(root()));
    expect(Object.entries<any>(tables).map(([table, { relations }]) => [table, Object.keys(relations)])).toEqual(
      Object.entries(NAMES).map(([table, names]) => [n(table), names]),
    );
  });
});
