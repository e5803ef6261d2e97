import { model } from 'phenomine/database';
import { bootApp } from '../support/apps.js';
import { succeed } from '../support/database.js';
import { describeEngines } from '../support/engines.js';
import { useChinook } from './database.js';

describeEngines((engine) => {
  const { n, root, plain } = useChinook(engine);
  let app;
  beforeAll(async () => {
    await succeed(root(), 'db:types');
    app = await bootApp(root());
  });
  afterAll(() => app.close());

  /** Reads a table through a model that declares nothing. */
  const read = (table, build) =>
    app.run(() => build((class extends model(n(table) as never) {} as any).query().orderBy(n(`${table}Id`))).get());
  const cellsOf = async (text) =>
    (await plain(text)).map((row) =>
      Object.values(row).map((cell) => (/^\d+$/.test(String(cell)) ? String(cell) : cell)),
    );
  const cells = (...values) => values.map((value) => (typeof value === 'number' ? String(value) : value));

  test('artists with albums with tracks', async () => {
    const artists = await read('Artist', (query) => query.with('albums.tracks'));
    const rows = artists.flatMap((artist) =>
      artist.albums.flatMap((album) =>
        album.tracks.map((track) => [artist[n('Name')], album[n('Title')], track[n('Name')]]),
      ),
    );
    expect(rows).toEqual(
      await cellsOf(`select r.Name as a, b.Title as b, t.Name as c from Artist r join Album b on b.ArtistId = r.ArtistId
        join Track t on t.AlbumId = b.AlbumId order by r.ArtistId, b.AlbumId, t.TrackId`),
    );
    expect([artists.length, rows.length]).toEqual([275, 3503]);
  });

  test("each playlist's tracks, and their number", async () => {
    const playlists = await read('Playlist', (query) => query.with('tracks').withCount('tracks'));
    const rows = playlists.flatMap((list) =>
      list.tracks.map((track) => cells(list[n('PlaylistId')], track[n('TrackId')])),
    );
    expect(rows).toEqual(await cellsOf('select PlaylistId, TrackId from PlaylistTrack order by 1, 2'));
    expect(playlists.map((list) => list.tracks_count)).toEqual(playlists.map((list) => list.tracks.length));
    expect(rows).toHaveLength(8715);
  });

  test("each playlist's two longest tracks", async () => {
    const tracks = (query) => query.orderBy(n('Milliseconds'), 'desc').limit(2);
    const playlists = await read('Playlist', (query) => query.with({ tracks }));
    expect(
      playlists.flatMap((list) => list.tracks.map((track) => cells(list[n('PlaylistId')], track[n('TrackId')]))),
    ).toEqual(
      await cellsOf(`select PlaylistId, TrackId from (
        select p.PlaylistId, p.TrackId, row_number() over (partition by p.PlaylistId order by Milliseconds desc, t.TrackId) as place
        from PlaylistTrack p join Track t on t.TrackId = p.TrackId) ranked where place <= 2 order by PlaylistId, place`),
    );
  });

  test("each employee's manager, and how many report to them", async () => {
    const employees = await read('Employee', (query) => query.with('reports_to_employee').withCount('employees'));
    const name = n('LastName');
    expect(
      employees.map((row) => cells(row[name], row.reports_to_employee?.[name] ?? null, row.employees_count)),
    ).toEqual(
      await cellsOf(`select e.LastName as a, m.LastName as b, (select count(*) from Employee r where r.ReportsTo = e.EmployeeId) as c
        from Employee e left join Employee m on m.EmployeeId = e.ReportsTo order by e.EmployeeId`),
    );
  });
});
