import { z } from 'zod';
import { driveSchema, incidentsSchema } from './drive-schema.js';
import { readCacheSchema } from './read-cache-schema.js';
import { habitsSchema, seekSchema } from './seek-schema.js';

export type { SeekData } from './seek-schema.js';

export const FORMAT_VERSION = 1;

const count = z.int().nonnegative();
const positiveCount = z.int().positive();
const lba = count.describe('A logical block address');
const milliseconds = z.number().nonnegative();
const turns = z.number().min(0).max(1).describe('Revolutions');
const blockRange = z.tuple([lba, lba]).describe('[first block, end block), the end not included');

export const CACHE_BYPASSES = ['verify', 'fua', 'evict', 'rcd'] as const;
export const MAPPING_METHODS = ['translate', 'timing'] as const;

const capabilities = z
  .object({
    seekMovesArm: z.boolean(),
    verifyReachesMedium: z.boolean(),
    fuaReachesMedium: z.boolean(),
    translatesAddresses: z.boolean(),
  })
  .describe('What the drive was seen to do, whatever its status codes said');

const rotation = z.object({
  method: z.enum(CACHE_BYPASSES).describe('How reads got past the cache'),
  periodMs: z.number().min(1).max(100),
  uncertaintyMs: milliseconds.describe('How far the period strayed from its mean'),
  jitterMs: milliseconds.describe('The spread of one timing'),
  referenceLba: lba.describe('The block whose trailing edge is angle 0'),
});

const run = z
  .tuple([positiveCount, positiveCount, turns, turns, z.number(), z.number(), count, z.int()])
  .describe('[tracks, sectorsPerTrack, angle, skew, cylinder, cylinderStep, head, headStep]');

const repeat = z
  .tuple([count, positiveCount, positiveCount, turns, z.number()])
  .describe('[first run, runs, times, angleStep, cylinderStep]');

const slip = z.tuple([lba, positiveCount]).describe('[block, unused sectors just before it]');

const zone = z.object({
  firstLba: lba,
  sectorsPerTrack: z.number().positive().describe('The mean over all surfaces'),
  minSectorsPerTrack: positiveCount,
  maxSectorsPerTrack: positiveCount,
  trackSkew: turns.nullable(),
  cylinderSkew: turns.nullable().describe('From one cylinder, or one serpentine band, to the next'),
});

const layout = z.object({
  method: z.enum(MAPPING_METHODS),
  uncertaintyMs: milliseconds.describe('The 90th percentile of angle error on fresh random blocks'),
  check: z.object({ samples: count, placed: count, toleranceMs: milliseconds }),
  order: z.enum(['cylinders', 'serpentine']).nullable(),
  surfaces: positiveCount.nullable().describe('Under all actuators together'),
  tracksPerBand: positiveCount.nullable(),
  headsAreSurfaces: z.boolean().optional().describe('By timing: whether `head` tells the surfaces apart'),
  range: blockRange,
  actuators: z
    .array(blockRange)
    .min(1)
    .optional()
    .describe('The part of the range under each actuator, if there are several'),
  unmapped: z.array(blockRange).describe('Where angles failed the check or were never measured'),
  unplaced: z.array(blockRange).optional().describe("Where the place along the arm's travel is not known"),
  blank: z
    .array(blockRange)
    .optional()
    .describe('Unwritten blocks, which the drive answers for without reading'),
  zones: z.array(zone),
  runs: z.array(run).min(1),
  repeats: z.array(repeat),
  slips: z.array(slip),
});

const chunk = z.object({
  method: z.literal('sequential-reads'),
  minBytes: positiveCount,
  maxBytes: positiveCount,
  throughputMBps: z.number().positive(),
  uncertaintyMBps: z.number().nonnegative().describe('The spread of throughput within the range'),
  overheadMs: milliseconds.describe('The time of a one-sector read from the cache'),
  busMBps: z.number().positive().nullable(),
  readsAhead: z.boolean().nullable(),
  samples: z.array(z.tuple([positiveCount, z.number().nonnegative()]).describe('[bytes, MB/s]')),
});

export const profileSchema = z
  .object({
    formatVersion: z.literal(FORMAT_VERSION),
    source: z.object({
      device: z.string(),
      simulated: z.boolean(),
      measuredAt: z.string().describe('ISO 8601'),
      driveSeconds: z.number().nonnegative(),
    }),
    drive: driveSchema,
    capabilities,
    notMeasured: z.record(z.string(), z.string()).describe('The reason for each absent figure'),
    badBlocks: z.array(lba),
    incidents: incidentsSchema.optional(),
    cache: z.object({ readCache: z.boolean(), readAhead: z.boolean(), writeCache: z.boolean() }).optional(),
    readCache: readCacheSchema.optional(),
    rotation: rotation.optional(),
    chunk,
    seek: seekSchema.optional(),
    habits: habitsSchema.optional(),
    layout: layout.optional(),
  })
  .meta({ title: 'vio disk profile' });

export type Profile = z.infer<typeof profileSchema>;
export type Capabilities = Profile['capabilities'];
export type Rotation = z.infer<typeof rotation>;
export type LayoutData = z.infer<typeof layout>;
export type Zone = z.infer<typeof zone>;
export type ChunkData = z.infer<typeof chunk>;
export type BlockRange = z.infer<typeof blockRange>;
export type CacheBypass = (typeof CACHE_BYPASSES)[number];
export type MappingMethod = (typeof MAPPING_METHODS)[number];
