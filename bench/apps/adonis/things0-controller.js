import { ThingService } from './thing-service.js';

export default class Things0Controller {
  // What @inject() compiles to.
  static containerInjections = { _constructor: { dependencies: [ThingService] } };

  constructor(things) {
    this.things = things;
  }

  show({ params }) {
    return this.things.find(params.id, 'whole');
  }

  summary({ params }) {
    return this.things.find(params.id, 'summary');
  }

  owner({ params }) {
    return this.things.find(params.id, 'owner');
  }

  history({ params }) {
    return this.things.find(params.id, 'history');
  }

  stock({ params }) {
    return this.things.find(params.id, 'stock');
  }
}
