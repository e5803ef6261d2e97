import { Controller, Get, Param, Render } from '@nestjs/common';
import { ThingService } from './thing.service.js';

@Controller('things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Get(':shelf')
  @Render('products.njk')
  async index(@Param('shelf') shelf: string) {
    return { title: `Shelf ${shelf}`, products: await this.things.onShelf(shelf) };
  }
}
