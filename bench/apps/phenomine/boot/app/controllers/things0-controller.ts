import { Controller, Get } from 'phenomine';
import { ThingService } from '../services/thing-service.js';

@Controller('/api/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Get('/{id}')
  show(id: string) {
    return this.things.find(id, 'whole');
  }
}
