export { clearSeederHistory, seederHistory } from './history.js';
export { Seeder } from './seeder.js';
export { Seeding, type SeederEvent } from './seeding.js';
