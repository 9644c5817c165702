// Profiling and benchmarks are synchronous loops that may not be held up, and they last for minutes. So each runs as a
// job in a worker thread, reports by messages, and looks at a shared flag between commands to learn that it should stop.
import { Worker } from 'node:worker_threads';
import { interrupted, packError, unpackError, VioError } from '../errors.js';
import type { Progress } from '../measure/progress.js';
import type { JobMessage, JobStart, Jobs } from './worker.js';

export interface JobListeners {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onNotice?: (message: string) => void;
  onSettingsChanged?: (changed: boolean) => void;
}

/** Runs a timed loop in a worker thread, so that this thread stays free for signals and progress. */
export function runJob<Name extends keyof Jobs>(
  name: Name,
  request: Parameters<Jobs[Name]>[0],
  { signal, onProgress, onNotice, onSettingsChanged }: JobListeners = {},
): Promise<ReturnType<Jobs[Name]>> {
  if (signal?.aborted) return Promise.reject(interrupted());
  const stop = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const askToStop = (): void => void Atomics.store(stop, 0, 1);
  signal?.addEventListener('abort', askToStop);
  const workerData: JobStart = { name, request, stop };
  // Flags meant for the caller's script, such as --input-type, would stop the worker from loading.
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData, execArgv: [] });
  return new Promise<ReturnType<Jobs[Name]>>((resolve, reject) => {
    worker.on('message', (message: JobMessage) => {
      if (message.type === 'notice') onNotice?.(message.message);
      else if (message.type === 'progress') onProgress?.(message.progress);
      else if (message.type === 'settings') onSettingsChanged?.(message.changed);
      else if (message.type === 'done') resolve(message.result as ReturnType<Jobs[Name]>);
      else reject(unpackError(message.error));
    });
    worker.on('error', (error) => reject(unpackError(packError(error))));
    worker.on('exit', () =>
      reject(new VioError('device', 'The measuring thread ended unexpectedly. Try again.')),
    );
  }).finally(() => signal?.removeEventListener('abort', askToStop));
}
