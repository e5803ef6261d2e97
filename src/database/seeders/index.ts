export { Seeder } from './seeder.js';
export { seederLedger, Seeding, type SeederEvent } from './seeding.js';
