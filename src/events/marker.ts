/**
 * A run-time token for an interface that several event classes share, so that they can be listened to together.
 *
 * @example export const Audited = new EventMarker<{ userId: number }>('Audited');
 */
export class EventMarker<Shape = unknown> {
  /** Never set. It only carries the type. */
  declare protected readonly shape: Shape;

  constructor(readonly name: string) {}
}
