import type { Command } from 'commander';
import type { Application } from '../../application/index.js';
import { counted, formatOrigin } from '../../support/index.js';
import type { Cli } from '../runtime/cli.js';
import type { Output } from '../terminal/output.js';
import { addMakeEventCommands } from './make/make-event.js';

/** A row of `event:list`, and the shape of its JSON. */
interface ListenerRow {
  readonly event: string;
  readonly listener: string;
  readonly priority: number;
  readonly origin: string | null;
  /** Whether the listener listens to a marker while `events.markers` is off. */
  readonly skipped: boolean;
}

export function addEventCommands(program: Command, cli: Cli): void {
  const { out } = cli.terminal;
  addMakeEventCommands(program, cli);

  program
    .command('event:list')
    .description('List the event listeners')
    .option('--event <text>', 'only those whose event holds this text')
    .option('--json', 'print JSON')
    .action(({ event = '', json }: { event?: string; json?: boolean }) =>
      cli.withApp(async (app) => {
        const rows = (await rowsOf(app)).filter((row) => row.event.includes(event));
        if (json) out.json(rows);
        else print(rows, out);
      }),
    );
}

async function rowsOf({ container, root }: Application): Promise<ListenerRow[]> {
  const { dispatcherOf, EventMarker, keyLabel } = await import('../../events/index.js');
  const { listeners } = dispatcherOf(container);
  return (await listeners.all())
    .map(({ key, label, priority, origin }) => {
      const place = origin();
      return {
        event: keyLabel(key),
        listener: label,
        priority,
        origin: place ? formatOrigin(place, root) : null,
        skipped: key instanceof EventMarker && !listeners.followsMarkers,
      };
    })
    .sort((a, b) => (a.event === b.event ? 0 : a.event < b.event ? -1 : 1));
}

function print(rows: readonly ListenerRow[], out: Output): void {
  if (rows.length === 0) return out.line('No listeners.');
  out.table(
    ['Event', 'Listener', 'Priority', 'Origin'],
    rows.map(({ event, listener, priority, origin, skipped }) => [
      out.style('cyan', event) + (skipped ? ' (markers are off)' : ''),
      listener,
      String(priority),
      out.style('gray', origin ?? ''),
    ]),
  );
  out.line(`\n${counted(rows.length, 'listener')}`);
}
