export { clearSeederHistory, seederHistory } from './history.js';
export { Seeder } from './seeder.js';
export { SeederRunner, type SeederEvent } from './seeder-runner.js';
