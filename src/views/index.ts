export { Views, viewsOf } from './views.js';
