import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { OrderDto } from './order.dto.js';
import { ThingService } from './thing.service.js';

@Controller('api/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Post('orders')
  @HttpCode(200)
  store(@Body() order: OrderDto) {
    return this.things.order(order);
  }
}
