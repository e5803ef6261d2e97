import { Controller, Get, Param } from '@nestjs/common';
import { ThingService } from './thing.service.js';

@Controller('api/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Get(':id')
  show(@Param('id') id: string) {
    return this.things.find(id, 'whole');
  }

  @Get(':id/summary')
  summary(@Param('id') id: string) {
    return this.things.find(id, 'summary');
  }

  @Get(':id/owner')
  owner(@Param('id') id: string) {
    return this.things.find(id, 'owner');
  }

  @Get(':id/history')
  history(@Param('id') id: string) {
    return this.things.find(id, 'history');
  }

  @Get(':id/stock')
  stock(@Param('id') id: string) {
    return this.things.find(id, 'stock');
  }
}
