import { singleton } from 'phenomine';

@singleton()
export class ThingService {
  order(order: object) {
    return { accepted: true, order };
  }
}
