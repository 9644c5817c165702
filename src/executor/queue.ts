export { MAX_QUEUED_REQUESTS, queueFull } from './schedule/request-queue.js';
