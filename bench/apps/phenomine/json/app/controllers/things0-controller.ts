import { Controller, Get } from 'phenomine';
import { ThingService } from '../services/thing-service.js';

@Controller('/api/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Get('/{id}')
  show(id: string) {
    return this.things.find(id, 'whole');
  }

  @Get('/{id}/summary')
  summary(id: string) {
    return this.things.find(id, 'summary');
  }

  @Get('/{id}/owner')
  owner(id: string) {
    return this.things.find(id, 'owner');
  }

  @Get('/{id}/history')
  history(id: string) {
    return this.things.find(id, 'history');
  }

  @Get('/{id}/stock')
  stock(id: string) {
    return this.things.find(id, 'stock');
  }
}
