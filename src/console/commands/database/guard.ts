import { isProduction } from '../../../config/index.js';
import type { Container } from '../../../container/index.js';
import { PhenomineError } from '../../../support/index.js';
import { Cancelled } from '../../terminal/failure-report.js';
import type { Terminal } from '../../terminal/terminal.js';

export const FORCE_OPTION = ['--force', 'do not ask for confirmation in production'] as const;

/** In production, throws unless the user passed `--force` or confirms the destructive command at a terminal. */
export async function guardProduction(
  container: Container,
  terminal: Terminal,
  force: boolean | undefined,
  consequence: string,
): Promise<void> {
  if (force || !isProduction(container)) return;
  const warning = `The application is in production, and this command ${consequence}.`;
  try {
    if (await terminal.confirm(`${warning} Go on?`)) return;
  } catch (error) {
    // Ctrl+C counts as a no, so that the user is told that nothing was changed.
    if (!(error instanceof Cancelled)) throw error;
  }
  throw new PhenomineError('E_PRODUCTION_GUARD', warning, {
    remedy: 'Nothing was changed. If you mean it, confirm at a terminal or pass --force.',
  });
}
