export { forgetSeeders, seederLedger } from './history.js';
export { Seeder } from './seeder.js';
export { Seeding, type SeederEvent } from './seeding.js';
