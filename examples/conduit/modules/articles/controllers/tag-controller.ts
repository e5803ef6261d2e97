import { Get } from 'phenomine';
import { Functions } from 'phenomine/database';
import { Tag } from '../models/tag.js';

export class TagController {
  /** The most used come first. */
  @Get('/tags')
  async index(): Promise<object> {
    const tags = await Tag.query().select('name', Functions.count()).groupBy('name').get();
    return { tags: tags.sort((a, b) => b.count - a.count || (a.name < b.name ? -1 : 1)).map(({ name }) => name) };
  }
}
