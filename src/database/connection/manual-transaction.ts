import { currentScope } from '../../container/index.js';
import { Log } from '../../log/index.js';
import { captureOrigin, formatOrigin, type Origin } from '../../support/index.js';
import type { ManualControl, ConnectionSession } from './connection-session.js';
import type { Connection } from './connection.js';

const ROLL_BACK = new Error('Rolled back.');

/** A transaction that no callback bounds. `outcome` settles when it has ended. */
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
            commit: () => (commit(), outcome),
            // After a failed commit this does nothing, so that it is safe in a catch block.
            rollBack: () => (reject(ROLL_BACK), outcome.catch(() => {})),
          });
          started(session);
        }),
    );
    outcome.catch(failed);
  });
}

/** One that is forgotten would hold its locks for ever, so it is rolled back when its request, or else `open`'s owner, ends. */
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
  session.controlBy(control);
}
