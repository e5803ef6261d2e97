import { currentScope } from '../../container/index.js';
import { Log } from '../../log/index.js';
import { captureOrigin, formatOrigin, type Origin } from '../../support/index.js';
import type { ManualControl, ConnectionSession } from './connection-session.js';
import type { Connection } from './connection.js';

const ROLL_BACK = new Error('Rolled back.');

/** A manual transaction that is still open. `outcome` settles when it has ended. */
export interface OpenTransaction extends Omit<ManualControl, 'abandon'> {
  readonly session: ConnectionSession;
  readonly outcome: Promise<unknown>;
  readonly origin: () => Origin | undefined;
}

/** Opens a transaction that lasts until its session's `manual` control ends it. */
export function beginManually(connection: Connection, open: Set<ManualControl>): Promise<ConnectionSession> {
  const origin = captureOrigin();

  return new Promise((started, failed) => {
    const outcome: Promise<void> = connection.transaction(
      () =>
        new Promise<void>((commit, reject) => {
          const session = connection.current!;
          leaveOpen(open, {
            session,
            outcome,
            origin,
            commit() {
              commit();
              return outcome;
            },
            // After a failed commit this does nothing, so that it is safe in a catch block.
            rollBack() {
              reject(ROLL_BACK);
              return outcome.catch(() => {});
            },
          });
          started(session);
        }),
    );
    outcome.catch(failed);
  });
}

/**
 * Tracks a manual transaction in `open`. A forgotten transaction would hold its locks for ever, so it is rolled back
 * when its request ends, or else when the owner of `open` abandons it.
 */
export function leaveOpen(open: Set<ManualControl>, transaction: OpenTransaction): void {
  const { session, outcome, origin } = transaction;
  const control: ManualControl = {
    commit: () => transaction.commit(),
    rollBack: () => transaction.rollBack(),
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
  currentScope()?.request?.onEnd(() => control.abandon());
  session.setManualControl(control);
}
