import { z } from 'zod';
import { checkArgument } from '../arguments.js';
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

const optionsSchema = z.strictObject({
  budgetMs: z.number().positive().optional(),
  range: z.tuple([z.int(), z.int()]).optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onProgress: z.function().optional(),
  onNotice: z.function().optional(),
});

/** Measures a drive, in a worker thread. It never writes to the drive. */
export async function profileDrive(device: string, options: ProfileOptions = {}): Promise<Profile> {
  checkArgument(z.string(), device, 'device');
  checkArgument(optionsSchema, options, 'options');
  const { budgetMs, range, signal, onProgress, onNotice } = options;
  const { profile } = await runJob(
    'profile',
    { device, options: { budgetMs, range } },
    { signal, onProgress, onNotice },
  );
  return profile;
}
