import { basename } from 'node:path';
import Sequencer from '@jest/test-sequencer';

const SLOW = [
  'five-thousand',
  'migration-kills',
  'table-locks',
  'several-nodes',
  'migration-check',
  'properties',
  'foreign-data',
  'schema-catalogue',
  'other-versions',
  'new-app',
  'tutorial',
];

/**
 * Starts the slow files first, so that none is left running alone at the end. Jest does so once it has timed them. Until
 * then, which in CI is always, it goes by their size.
 */
export default class extends Sequencer {
  sort(tests) {
    const isFirst = ({ path, duration }) =>
      duration === undefined && SLOW.some((name) => basename(path).startsWith(name));
    return super.sort(tests).toSorted((a, b) => isFirst(b) - isFirst(a));
  }
}
