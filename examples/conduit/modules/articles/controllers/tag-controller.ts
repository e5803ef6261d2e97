import { Get } from 'phenomine';
import { DB, Functions } from 'phenomine/database';

export class TagController {
  /** The most used come first. */
  @Get('/tags')
  async index(): Promise<object> {
    const tags = await DB.table<{ name: string }>('tags').select('name', Functions.count()).groupBy('name').get();
    return { tags: tags.sort((a, b) => b.count - a.count || (a.name < b.name ? -1 : 1)).map(({ name }) => name) };
  }
}
