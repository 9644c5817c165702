import { parentPort, workerData } from 'node:worker_threads';
import { interrupted, type PackedError, packError } from '../errors.js';
import type { Progress } from '../measure/progress.js';
import type { JobContext } from './context.js';
import { info, measure, profile, verify } from './measuring.js';
import { run } from './running.js';
import { scan } from './scanning.js';

const jobs = { info, profile, measure, verify, run, scan };

export type Jobs = typeof jobs;

export interface JobStart {
  name: keyof Jobs;
  request: unknown;
  /** Becomes non-zero when the caller asks to stop. */
  stop: Int32Array;
}

export type JobMessage =
  | { type: 'notice'; message: string }
  | { type: 'progress'; progress: Progress }
  | { type: 'settings'; changed: boolean }
  | { type: 'done'; result: unknown }
  | { type: 'failed'; error: PackedError };

const { name, request, stop }: JobStart = workerData;
const post = (message: JobMessage): void => parentPort?.postMessage(message);
const context: JobContext = {
  notify: (message) => post({ type: 'notice', message }),
  progress: (progress) => post({ type: 'progress', progress }),
  settingsChanged: (changed) => post({ type: 'settings', changed }),
  checkInterrupt() {
    if (Atomics.load(stop, 0)) throw interrupted();
  },
};

try {
  // runJob has matched the request to the job's name.
  post({ type: 'done', result: jobs[name](request as never, context) });
} catch (error) {
  post({ type: 'failed', error: packError(error) });
}
