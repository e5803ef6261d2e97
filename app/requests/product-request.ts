import { UploadedFile } from 'phenomine';
import {
  FileType,
  FormRequest,
  IsInt,
  IsNotEmpty,
  Matches,
  Max,
  MaxFileSize,
  MaxLength,
  Min,
} from 'phenomine/validation';

/** The product form. An action that takes this runs only for valid input. */
export class ProductRequest extends FormRequest {
  @IsNotEmpty()
  @MaxLength(255)
  name!: string;

  @MaxLength(2000)
  description = '';

  @Matches(/^\d{1,8}(\.\d{1,2})?$/, { message: 'Give a price such as 12.50.' })
  price!: string;

  @IsInt()
  @Min(0)
  @Max(1_000_000)
  stock!: number;

  @MaxFileSize('2MB')
  @FileType(['image/png', 'image/jpeg', 'image/webp'], { message: 'Choose a PNG, JPEG or WebP image.' })
  image?: UploadedFile;
}
