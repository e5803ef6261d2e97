import { didYouMean, type Origin } from '../../support/index.js';
import { TemplateError } from '../template-error.js';

export function unknownBlock(name: string, known: readonly string[], origin: Origin): TemplateError {
  const summary = `No layout of this view has a block "${name}", so its content is never shown.`;
  return new TemplateError('E_VIEW_BLOCK', summary, {
    at: [{ origin }],
    remedy: didYouMean(name, known) ?? 'Add the block to the layout, or move it inside another block.',
  });
}
