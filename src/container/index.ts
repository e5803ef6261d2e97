export { Container } from './container.js';
export { injectionProblem, neverInject } from './dependencies.js';
export { requestScoped } from './request-scoped.js';
export { currentContainer, currentScope, runInScope, useByDefault, type RequestScope, type Scope } from './scope.js';
export { endTest, onTestEnd } from './test-end.js';
export { delay, inject, injectable, makeInjectable, singleton, type Token } from './tsyringe.js';
