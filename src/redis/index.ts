export { deleteRedisKeys, redisOf } from './redis-connection.js';
export { defineRedis } from './redis-config.js';
