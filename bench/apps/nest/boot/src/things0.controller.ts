import { Controller, Get, Param } from '@nestjs/common';
import { ThingService } from './thing.service.js';

@Controller('api/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Get(':id')
  show(@Param('id') id: string) {
    return this.things.find(id, 'whole');
  }
}
