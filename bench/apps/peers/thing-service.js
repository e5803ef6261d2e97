export class ThingService {
  find(id, part) {
    return { id, part, name: `Thing ${id}`, active: true };
  }
}
