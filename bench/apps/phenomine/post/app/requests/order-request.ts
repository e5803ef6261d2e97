import {
  FormRequest,
  IsBoolean,
  IsEmail,
  IsIn,
  IsInt,
  IsNumber,
  IsString,
  Matches,
  Max,
  MaxLength,
  Min,
} from 'phenomine/validation';

export class OrderRequest extends FormRequest {
  @IsString() @MaxLength(80) name!: string;
  @IsEmail() email!: string;
  @IsString() @MaxLength(120) street!: string;
  @IsString() @MaxLength(80) city!: string;
  @Matches(/^\d{4,5}$/) postcode!: string;
  @IsIn(['NO', 'SE', 'DK']) country!: string;
  @IsInt() @Min(1) @Max(100) quantity!: number;
  @IsNumber() @Min(0) price!: number;
  @IsBoolean() gift!: boolean;
  @IsString() @MaxLength(500) note!: string;
}
