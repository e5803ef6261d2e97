import { isProduction } from '../config/index.js';
import { onTestEnd, type Container } from '../container/index.js';

/** Keeps one fake for each application, from the first `start()` in a test until that test ends. */
export class PerTest<Fake> {
  // A container stores services by class, so each instance needs a class of its own as its key.
  readonly #Slot = class {
    fake: Fake | undefined;
  };

  constructor(
    private readonly create: () => Fake,
    /** Installs the fake in the application, and returns the function that removes it. */
    private readonly attach: (container: Container, fake: Fake) => () => void,
  ) {}

  /** Returns the test's fake, and installs it on the first call. Returns `undefined` in production. */
  start(container: Container): Fake | undefined {
    const slot = this.slotOf(container);
    if (slot.fake || isProduction(container)) return slot.fake;
    slot.fake = this.create();
    const detach = this.attach(container, slot.fake);
    onTestEnd(container, () => {
      slot.fake = undefined;
      detach();
    });
    return slot.fake;
  }

  protected slotOf(container: Container): { fake: Fake | undefined } {
    return container.service(this.#Slot, () => new this.#Slot());
  }
}
