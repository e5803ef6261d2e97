import { Injectable } from '@nestjs/common';

@Injectable()
export class ThingService {
  find(id: string, part: string) {
    return { id, part, name: `Thing ${id}`, active: true };
  }
}
