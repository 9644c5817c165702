/// <reference types="node" preserve="true" />
// The public API. Everything here keeps working in every later release, so add to it with care.

export {
  type DiskExecutor,
  type ExecutorOptions,
  openExecutor,
  type RequestOptions,
  type WriteOptions,
} from './client/client.js';
export type { ExecutorStats, PriorityStats } from './client/stats.js';
export { type ErrorCode, VioError } from './errors.js';
export { type ProfileOptions, profileDrive } from './jobs/profile-drive.js';
export type { Progress } from './measure/progress.js';
export { loadProfile, saveProfile } from './profile/file.js';
export { createPredictor, type Location, type Prediction, type Predictor } from './profile/predictor.js';
export type { Profile } from './profile/schema.js';
