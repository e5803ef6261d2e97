import { currentScope } from '../../container/index.js';
import { Log } from '../../log/index.js';
import { captureOrigin, formatOrigin } from '../../support/index.js';
import type { Connection } from './connection.js';
import type { ManualControl, Session } from './session.js';

const ROLL_BACK = new Error('Rolled back.');

/**
 * Opens a transaction that lasts until its session's `manual` control ends it. One that is forgotten would hold its
 * locks for ever, so it is rolled back when its request, or else `open`'s owner, ends.
 */
export function beginManually(connection: Connection, open: Set<ManualControl>): Promise<Session> {
  const origin = captureOrigin();
  const request = currentScope()?.request;

  return new Promise((started, failed) => {
    const outcome = connection.transaction(
      () =>
        new Promise<void>((commit, reject) => {
          const session = connection.current!;
          const control: ManualControl = {
            commit: () => (commit(), outcome),
            // After a failed commit this does nothing, so that it is safe in a catch block.
            rollBack: () => (reject(ROLL_BACK), outcome.catch(() => {})),
            abandon() {
              if (!open.has(control)) return Promise.resolve();
              session.abandoned = true;
              const place = origin();
              Log.error(
                `A transaction was neither committed nor rolled back, so it is rolled back.${place ? ` It began at ${formatOrigin(place)}.` : ''}`,
              );
              return control.rollBack();
            },
          };
          const forget = (): void => void open.delete(control);
          open.add(control);
          outcome.then(forget, forget);
          request?.onEnd(() => control.abandon());
          session.controlBy(control);
          started(session);
        }),
    );
    outcome.catch(failed);
  });
}
