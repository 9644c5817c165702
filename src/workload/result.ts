import { z } from 'zod';
import { badInput } from '../errors.js';
import { MODES } from '../executor/settings.js';
import { validate } from '../files/json.js';

export const RESULT_VERSION = 1;

const amount = z.number().nonnegative();
const spread = z.object({
  mean: amount.nullable(),
  p50: amount.nullable(),
  p99: amount.nullable(),
  max: amount.nullable(),
});

const run = z.object({
  mode: z.enum(MODES),
  without: z.array(z.string()),
  /** The mean size of a bulk request. */
  sizeBytes: amount,
  requests: amount,
  elapsedMs: amount,
  throughputMBps: amount,
  expectedWaitMs: amount,
  responseMs: spread,
  urgent: z.object({ count: amount, waitMs: spread, responseMs: spread }),
  missedRotations: amount,
  subSeeks: amount,
  commands: amount,
  /** Rows of [percentile, ms] for the bulk commands. */
  commandPercentiles: z.array(z.tuple([amount, amount])),
  prefetch: z.object({ gainedBytes: amount, usedBytes: amount }),
  urgentSlackBytes: amount,
  maxWait: z.object({ boundMs: amount, withinPercent: amount, costPercent: amount }).nullable(),
});

const result = z.object({
  resultVersion: z.literal(RESULT_VERSION),
  device: z.string(),
  model: z.string(),
  simulated: z.boolean(),
  workload: z.string(),
  runs: z.array(run).min(1),
});

export type Spread = z.infer<typeof spread>;
export type RunResult = z.infer<typeof run>;
/** What `vio run` and `vio bench` give. */
export type Result = z.infer<typeof result>;

export function parseResult(value: object, path: string): Result {
  if ('resultVersion' in value && Number(value.resultVersion) > RESULT_VERSION) {
    throw badInput(
      `${path} has resultVersion ${value.resultVersion}, and this vio reads up to ${RESULT_VERSION}. Upgrade vio.`,
    );
  }
  return validate(result, value, path, 'a result of "vio run" or "vio bench"');
}

export function runLabel({ mode, without }: { mode: string; without: readonly string[] }): string {
  return without.length > 0 ? `${mode} without ${without.join(', ')}` : mode;
}
