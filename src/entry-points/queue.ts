export {
  defineQueue,
  PermanentTaskError,
  Queue,
  Task,
  type PushOptions,
  type TaskRun,
  type WorkOptions,
  type WorkTally,
} from '../queue/index.js';
