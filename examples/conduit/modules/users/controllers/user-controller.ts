import { abort, Get, Post, Put, response, type Response } from 'phenomine';
import { Auth, auth, CurrentUser } from 'phenomine/auth';
import { Hash } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { User } from '../models/user.js';
import { LoginRequest, RegisterRequest, UpdateUserRequest } from '../requests/user-requests.js';

export class UserController {
  @Post('/users')
  async register(form: RegisterRequest): Promise<Response> {
    const fields = form.validated().user;
    const user = await User.create({ ...fields, password: await Hash.make(fields.password) });
    return response().json(present(user, await Auth.issueToken(user)), 201);
  }

  @Post('/users/login')
  async login(form: LoginRequest): Promise<object> {
    const { email, password } = form.validated().user;
    const user = (await Auth.verify(email, password)) ?? abort(401, 'The email or the password is wrong.');
    return present(user, await Auth.issueToken(user));
  }

  @Get('/user', { middleware: [auth] })
  async show(user: CurrentUser): Promise<object> {
    return present(user, await Auth.token());
  }

  @Put('/user', { middleware: [auth] })
  update(user: CurrentUser, form: UpdateUserRequest): Promise<object> {
    const { password, bio, image, ...names } = form.validated().user;
    const changes = { ...names, bio: bio === null ? '' : bio, image: image === null ? '' : image };
    return DB.transaction(async () => {
      await user.update(changes);
      if (password) await Auth.setPassword(user, password);
      return present(user, await Auth.token());
    });
  }
}

function present({ email, username, bio, image }: User, token?: string): object {
  return { user: { email, token, username, bio, image } };
}
