import { badInput } from '../errors.js';
import type { Progress } from '../measure/progress.js';
import type { BlockRange, Profile } from '../profile/schema.js';
import { runJob } from './run-job.js';

export interface ProfileOptions {
  /** Mapping stops in time to finish within this. Default: 20 minutes. */
  budgetMs?: number;
  /** Only these blocks: [first, end), the end not included. */
  range?: BlockRange;
  /** The promise then rejects with the code `interrupted`, once the drive's settings are as they were. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onNotice?: (message: string) => void;
}

/** Measures a drive, in a worker thread. It never writes to the drive. */
export async function profileDrive(device: string, options: ProfileOptions = {}): Promise<Profile> {
  const { budgetMs, range, signal, onProgress, onNotice } = options;
  if (typeof device !== 'string') throw badInput('Name a device, such as "/dev/sg2" or "sim:classic".');
  if (budgetMs !== undefined && !(budgetMs > 0)) throw badInput('budgetMs must be a positive number.');
  const { profile } = await runJob(
    'profile',
    { device, options: { budgetMs, range } },
    { signal, onProgress, onNotice },
  );
  return profile;
}
