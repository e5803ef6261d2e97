import { FormRequest, IsNotEmpty } from 'phenomine/validation';

export class LoginRequest extends FormRequest {
  @IsNotEmpty()
  email!: string;

  @IsNotEmpty()
  password!: string;
}
