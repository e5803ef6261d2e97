import { Auth } from 'phenomine/auth';
import {
  defineRule,
  FormRequest,
  IsEmail,
  Lowercased,
  Matches,
  MaxLength,
  MinLength,
  Unique,
} from 'phenomine/validation';

// A username is part of a URL, where `..` would lead elsewhere.
const Readable = Matches(/[\p{L}\p{N}]/u, { message: '$property must have a letter or a digit.' });
const Unclaimed = Unique('users', undefined, { ignore: async () => (await Auth.user())?.id });
const NotEmpty = defineRule({
  name: 'notEmpty',
  message: 'Give at least one field to change.',
  check: (fields: object) => Object.values(fields).some((value) => value !== undefined),
});

class Credentials {
  email!: string;
  password!: string;
}

class NewUser {
  @Lowercased() @IsEmail() @Unique('users') email!: string;
  @Readable @MaxLength(64) @Unique('users') username!: string;
  @MinLength(8) password!: string;
}

class UserChanges {
  @Lowercased() @IsEmail() @Unclaimed email?: string;
  @Readable @MaxLength(64) @Unclaimed username?: string;
  // A settings page sends an empty password to keep the old one.
  @MinLength(8, { validateIf: (_, password) => password !== '' }) password?: string;
  @MaxLength(2000) bio?: string | null;
  @MaxLength(2000) image?: string | null;
}

export class LoginRequest extends FormRequest {
  user!: Credentials;
}

export class RegisterRequest extends FormRequest {
  user!: NewUser;
}

export class UpdateUserRequest extends FormRequest {
  @NotEmpty() user!: UserChanges;
}
