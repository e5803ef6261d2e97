import { singleton } from 'phenomine';

@singleton()
export class ThingService {
  find(id: string, part: string) {
    return { id, part, name: `Thing ${id}`, active: true };
  }
}
