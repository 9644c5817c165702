import { z } from 'zod';
import { badInput } from '../errors.js';
import { MODES } from '../executor/settings.js';
import { validate } from '../files/json.js';
import { incidentsSchema } from '../profile/drive-schema.js';

export const RESULT_VERSION = 1;

/** The executor's modes, and the drive's own queue. */
export const RUN_MODES = [...MODES, 'native'] as const;
export type RunMode = (typeof RUN_MODES)[number];

/** What a stretch of a timeline is. `done` is the moment at which a bulk request finished. */
export const TIMELINE_ROLES = ['transfer', 'positioning', 'urgent', 'done'] as const;

const amount = z.number().nonnegative();
const spread = z.object({
  mean: amount.nullable(),
  p50: amount.nullable(),
  p99: amount.nullable(),
  max: amount.nullable(),
});

const percentiles = z.array(z.tuple([amount, amount]));

/** Times count from the arrival of an urgent request. */
const timeline = z.object({
  fromMs: z.number(),
  untilMs: z.number(),
  responseMs: amount,
  events: z.array(z.tuple([z.number(), z.number(), z.enum(TIMELINE_ROLES)])),
});

// An optional field may be absent from the results of an earlier release.
const run = z.object({
  mode: z.enum(RUN_MODES),
  without: z.array(z.string()),
  order: z.string().optional(),
  depth: z.int().positive().optional(),
  /** Whether requests came at times of their own, so that the load set the throughput. */
  paced: z.boolean().optional(),
  writes: z.boolean().optional(),
  /** The mean size of a bulk request. */
  sizeBytes: amount,
  requests: amount,
  elapsedMs: amount,
  throughputMBps: amount,
  expectedWaitMs: amount,
  responseMs: spread,
  urgent: z.object({
    count: amount,
    waitMs: spread,
    responseMs: spread,
    responsePercentiles: percentiles.optional(),
  }),
  /** Half the width of each 95% confidence interval. */
  margins: z
    .object({
      throughputMBps: amount.nullable(),
      meanResponseMs: amount.nullable(),
      meanUrgentResponseMs: amount.nullable(),
    })
    .optional(),
  /** The longest that work waited for any read or write to end, less the time to move its data. */
  longestPauseMs: amount.optional(),
  incidents: incidentsSchema.optional(),
  /** Their share of the run's time or of its mean urgent response, whichever is the greater. */
  incidentPercent: amount.optional(),
  missedRotations: amount,
  subSeeks: amount,
  commands: amount,
  /** Rows of [percentile, ms] for the bulk commands. */
  commandPercentiles: percentiles,
  prefetch: z.object({ gainedBytes: amount, usedBytes: amount }),
  urgentSlackBytes: amount,
  maxWait: z.object({ boundMs: amount, withinPercent: amount, costPercent: amount }).nullable(),
  /** Auto's own estimate of the throughput that preemption cost, and what it left out to limit that. */
  costPercent: z.number().optional(),
  backedOff: z.array(z.string()).optional(),
  timeline: timeline.optional(),
});

const result = z
  .object({
    resultVersion: z.literal(RESULT_VERSION),
    device: z.string(),
    model: z.string(),
    drive: z.object({ vendor: z.string(), serial: z.string().nullable(), blocks: amount }).optional(),
    simulated: z.boolean(),
    twin: z.boolean().optional(),
    workload: z.string(),
    runs: z.array(run),
    byDepth: z.object({ workload: z.string(), runs: z.array(run).min(1) }).optional(),
    warnings: z.array(z.string()).optional(),
  })
  .refine(({ runs, byDepth }) => runs.length > 0 || byDepth, { path: ['runs'], error: 'there are none' });

export type Spread = z.infer<typeof spread>;
export type Timeline = z.infer<typeof timeline>;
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

type Labelled = { mode?: RunMode; without?: readonly string[]; order?: string };

export function runLabel({ mode = 'auto', without = [], order = 'fifo' }: Labelled): string {
  const name = order === 'fifo' ? mode : `${mode} (${order})`;
  return without.length > 0 ? `${name} without ${without.join(', ')}` : name;
}
