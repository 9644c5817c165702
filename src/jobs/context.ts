import type { Progress } from '../measure/progress.js';

/** How a job, which runs synchronously in a worker thread, reaches its caller. */
export interface JobContext {
  notify(message: string): void;
  progress(progress: Progress): void;
  /** Throws if the caller has asked to stop. */
  checkInterrupt(): void;
  settingsChanged(changed: boolean): void;
}

export interface DeviceRequest {
  device: string;
  timeoutMs?: number;
}
