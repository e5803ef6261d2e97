import { Get, Post, redirect, route, throttle, view, type Response } from 'phenomine';
import { Auth, guest } from 'phenomine/auth';
import { Hash } from 'phenomine/crypto';
import { UniqueViolationError } from 'phenomine/database';
import { ValidationError } from 'phenomine/validation';
import { User } from '../models/user.js';
import { LoginRequest } from '../requests/login-request.js';
import { RegisterRequest } from '../requests/register-request.js';

// Auth.verify() limits the guesses at one account. This limits what one address can try over all of them.
const limited = throttle({ requests: 30, seconds: 60 });

export class AuthController {
  @Get('/register', { name: 'register', middleware: [guest] })
  registerPage(): Response {
    return view('auth/register');
  }

  @Post('/register', { middleware: [guest, limited] })
  async register(form: RegisterRequest): Promise<Response> {
    const fields = { name: form.name, email: form.email.toLowerCase(), password: await Hash.make(form.password) };
    try {
      await Auth.login(await User.create(fields));
    } catch (error) {
      throw error instanceof UniqueViolationError ? new ValidationError({ email: 'Email is already taken.' }) : error;
    }
    return redirect(await Auth.intendedPage()).with('status', `Welcome, ${form.name}.`);
  }

  @Get('/login', { name: 'login', middleware: [guest] })
  loginPage(): Response {
    return view('auth/login');
  }

  @Post('/login', { middleware: [guest, limited] })
  async login(form: LoginRequest): Promise<Response> {
    const user = await Auth.verify(form.email, form.password);
    if (!user) throw new ValidationError({ email: 'The email or the password is wrong.' });
    await Auth.login(user);
    return redirect(await Auth.intendedPage());
  }

  @Post('/logout', 'logout')
  async logout(): Promise<Response> {
    await Auth.logout();
    return redirect(route('home')).with('status', 'You are logged out.');
  }
}
