// What passes between the caller's thread and the executor's.
import type { MessagePort } from 'node:worker_threads';
import type { OpenOptions } from '../device/open.js';
import type { DriveInfo } from '../disk/disk.js';
import type { PackedError } from '../errors.js';
import type { Priority, PriorityChoice, RequestKind } from '../executor/request.js';
import type { ExecutorSettings } from '../executor/settings.js';
import type { Profile } from '../profile/schema.js';

export interface WorkerStart {
  device: string;
  open: OpenOptions;
  profile: Profile;
  settings: ExecutorSettings;
  /** A file for a line about each command. */
  logPath?: string;
  /** Instructions come through this. */
  port: MessagePort;
  /** Counts instructions, so that one can wake the worker from any wait. */
  doorbell: Int32Array;
  /** Where the worker keeps its figures. */
  counters: Float64Array;
}

export interface Submission {
  kind: RequestKind;
  priority: PriorityChoice;
  lba: number;
  blocks: number;
  durable: boolean;
  buffer: ArrayBuffer;
}

export interface Completion {
  /** The class in which the request was served. */
  priority: Priority;
  buffer: ArrayBuffer;
}

export type Instruction =
  ({ type: 'submit'; id: number } & Submission) | { type: 'cancel'; id: number } | { type: 'close' };

export type Report =
  | { type: 'ready'; drive: DriveInfo }
  | { type: 'notice'; message: string }
  | ({ type: 'done'; id: number; error?: PackedError } & Completion)
  | { type: 'cancelled'; id: number }
  | { type: 'ended'; error?: PackedError };
