import { ErrorHandler, HttpError, response, type Application, type Response } from 'phenomine';
import { ForeignKeyViolationError, RowNotFoundError, UniqueViolationError } from 'phenomine/database';
import { ValidationError } from 'phenomine/validation';

const refuse = (status: number, ...body: string[]): Response => response().json({ errors: { body } }, status);

/** Gives every refusal the one shape that RealWorld clients read. */
class ConduitErrorHandler extends ErrorHandler {
  override render(error: unknown): Response | void {
    if (error instanceof ValidationError) return refuse(422, ...Object.values(error.errors).flat());
    if (error instanceof HttpError) return refuse(error.status === 400 ? 422 : error.status, error.message);
    if (error instanceof RowNotFoundError) return refuse(404, 'Not Found');
    // Another request took the name, or deleted the article, after this one had looked.
    if (error instanceof UniqueViolationError) return refuse(422, 'Email or username is already taken.');
    if (error instanceof ForeignKeyViolationError) return refuse(404, 'Not Found');
  }
}

export class ErrorProvider {
  register(app: Application): void {
    app.container.bind(ErrorHandler, ConduitErrorHandler);
  }
}
