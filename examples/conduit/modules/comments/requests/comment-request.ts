import { FormRequest, MaxLength } from 'phenomine/validation';
import { NotBlank } from '../../../app/rules.js';

class NewComment {
  @NotBlank() @MaxLength(10_000) body!: string;
}

export class CommentRequest extends FormRequest {
  comment!: NewComment;
}
