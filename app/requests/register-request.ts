import { FormRequest, IsEmail, IsNotEmpty, MaxLength, MinLength } from 'phenomine/validation';

export class RegisterRequest extends FormRequest {
  @IsNotEmpty()
  @MaxLength(255)
  name!: string;

  @IsEmail()
  email!: string;

  @MinLength(12)
  password!: string;
}
