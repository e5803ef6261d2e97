export { Seeder } from './seeder.js';
export { loadSeeders, seed, seederLedger, type SeederEvent } from './seeding.js';
