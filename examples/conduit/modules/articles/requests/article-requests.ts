import { ArrayMaxSize, FormRequest, IsInt, MaxLength, Min } from 'phenomine/validation';
import { NotBlank } from '../../../app/rules.js';

export class NewArticle {
  @NotBlank() @MaxLength(255) title!: string;
  @NotBlank() @MaxLength(2000) description!: string;
  @NotBlank() body!: string;
  @ArrayMaxSize(20) @NotBlank({ each: true }) @MaxLength(64, { each: true }) tagList: string[] = [];
}

export class ArticleChanges {
  @NotBlank() @MaxLength(255) title?: string;
  @NotBlank() @MaxLength(2000) description?: string;
  @NotBlank() body?: string;
  @ArrayMaxSize(20) @NotBlank({ each: true }) @MaxLength(64, { each: true }) tagList?: string[];
}

export class StoreArticleRequest extends FormRequest {
  article!: NewArticle;
}

export class UpdateArticleRequest extends FormRequest {
  article!: ArticleChanges;
}

export class Paging extends FormRequest {
  @IsInt() @Min(1) limit = 20;
  @IsInt() @Min(0) offset = 0;
}

export class ArticleFilters extends Paging {
  tag?: string;
  author?: string;
  favorited?: string;
}
