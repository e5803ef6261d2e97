import { Controller, Get, view } from 'phenomine';
import { ThingService } from '../services/thing-service.js';

@Controller('/things0')
export class Things0Controller {
  constructor(private readonly things: ThingService) {}

  @Get('/{shelf}')
  async index(shelf: string) {
    return view('products', { title: `Shelf ${shelf}`, products: await this.things.onShelf(shelf) });
  }
}
