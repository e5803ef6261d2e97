import { currentContainer } from '../../container/index.js';
import { kebabCase, PhenomineError, type Class } from '../../support/index.js';
import { Response, view } from '../response/response.js';

/**
 * Prepares the data of a page, and chooses its template.
 *
 * @example return profile.render({ user });
 */
export abstract class View<Data extends object = Record<string, unknown>> {
  /** The template's name. It defaults to `home-page` for a class named `HomePageView`. */
  declare protected readonly template?: string;

  /** Returns a response that renders the page, with the default template unless another is named. */
  render(data: Data, template?: string): Response {
    return new Response().content(async (ctx) => {
      const prepared = await this.transformData(data);
      if (typeof prepared !== 'object' || prepared === null) {
        throw new PhenomineError('E_INVALID_RESULT', `${this.constructor.name}.transformData() returned no object.`, {
          remedy: 'Return the data for the template: return { ...data, more };',
        });
      }
      await view(template ?? this.defaultTemplate(data), prepared).applyTo(ctx);
    });
  }

  /** Override this to choose the template by the data. */
  protected defaultTemplate(_data: Data): string {
    return this.template ?? kebabCase(this.constructor.name.replace(/View$/, ''));
  }

  /** Returns the data that the template receives. It may be async. */
  protected transformData(data: Data): object | Promise<object> {
    return data;
  }

  /** @internal Throws, because a view sent as JSON would expose the services that it holds. */
  toJSON(): never {
    throw new PhenomineError('E_INVALID_RESULT', `${this.constructor.name} is a view, not data.`, {
      remedy: 'Return its page: return view.render(data);',
    });
  }
}

/** A controller that responds with `View` classes. A subclass passes no arguments to `super()`. */
export abstract class ViewController {
  /** Renders a view. If it is given a view's class, the container creates the instance. */
  protected renderView<Data extends object>(
    page: View<Data> | Class<View<Data>>,
    data: NoInfer<Data> = {} as Data,
    template?: string,
  ): Response {
    return (typeof page === 'function' ? currentContainer().make(page) : page).render(data, template);
  }
}
