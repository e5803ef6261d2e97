import { connectionsOf, type ConnectionSession } from '../connection/index.js';
import { currentTransactionOf, type Database } from './db.js';

/** One level of an open transaction. */
export interface TransactionNode {
  readonly connection: string;
  /** 1 for the outermost. */
  readonly depth: number;
  /** The name of its savepoint. The outermost level has none. */
  readonly savepoint: string | undefined;
  /** Milliseconds since it began. */
  readonly age: number;
}

/** The nested levels of an open transaction. */
export interface TransactionChain {
  /** The levels, outermost first. */
  readonly nodes: readonly TransactionNode[];
  readonly depth: number;
  /** Returns the levels that have been open for longer than this many milliseconds. */
  longRunning(milliseconds: number): TransactionNode[];
}

function levels(): TransactionNode[] {
  const connection = connectionsOf().inTransaction;
  const nodes: TransactionNode[] = [];
  for (let session: ConnectionSession | undefined = connection?.current; session; session = session.parent) {
    const { depth, savepoint, startedAt, isTransaction } = session;
    if (isTransaction)
      nodes.unshift({ connection: connection!.name, depth, savepoint, age: performance.now() - startedAt });
  }
  return nodes;
}

/** For diagnostics: the transaction that the calling code entered last, on whichever connection. */
export const TransactionContext = {
  has: (): boolean => connectionsOf().inTransaction !== undefined,
  depth: (): number => levels().length,
  getCurrentNode: (): TransactionNode | undefined => levels().at(-1),
  getRoot: (): TransactionNode | undefined => levels()[0],

  get(): Database | undefined {
    const connection = connectionsOf().inTransaction;
    return connection && currentTransactionOf(connection);
  },

  getChain(): TransactionChain | undefined {
    const nodes = levels();
    if (nodes.length === 0) return undefined;
    return { nodes, depth: nodes.length, longRunning: (milliseconds) => nodes.filter(({ age }) => age > milliseconds) };
  },
};
