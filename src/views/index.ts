export { disarmPromises } from './promises.js';
export { Views, viewsOf } from './views.js';
