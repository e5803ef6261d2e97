import { Injectable } from '@nestjs/common';

@Injectable()
export class ThingService {
  order(order: object) {
    return { accepted: true, order };
  }
}
