/**
 * Stands at run time for an interface that event classes share.
 *
 * @example export const Audited = new EventMarker<{ userId: number }>('Audited');
 */
export class EventMarker<Shape = unknown> {
  /** Never set. It only carries the type. */
  declare protected readonly shape: Shape;

  constructor(readonly name: string) {}
}
