import { Controller, Get, Post, redirect, route, throttle, view, type Response } from 'phenomine';
import { Auth, guest } from 'phenomine/auth';
import { ValidationError } from 'phenomine/validation';
import { LoginRequest } from '../requests/login-request.js';
import { RegisterRequest } from '../requests/register-request.js';
import { UserService } from '../services/user-service.js';

// Auth.verify() limits the guesses at one account. This limits what one address can try over all of them.
const limited = throttle({ requests: 30, seconds: 60 });

@Controller()
export class AuthController {
  constructor(private readonly users: UserService) {}

  @Get('/register', { name: 'register', middleware: [guest] })
  registerPage(): Response {
    return view('auth/register');
  }

  @Post('/register', { middleware: [guest, limited] })
  async register(form: RegisterRequest): Promise<Response> {
    await Auth.login({ id: await this.users.add(form.validated()) });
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
