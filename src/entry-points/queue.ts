export { defineQueue, PermanentTaskError, Queue, Task, type PushOptions, type TaskRun } from '../queue/index.js';
