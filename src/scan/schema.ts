// A scan's file. It is both the result and the state from which an unfinished scan goes on.
import { z } from 'zod';
import { driveSchema } from '../profile/drive-schema.js';

export const SCAN_VERSION = 1;

const count = z.int().nonnegative();
const milliseconds = z.number().nonnegative();
const blockRange = z.tuple([count, count]).describe('[first block, end block), the end not included');

const spot = z.object({
  lba: count,
  blocks: z.int().positive(),
  partition: z.string().optional(),
  offsetBytes: count.optional().describe("From the partition's start"),
  surface: count.optional().describe('This and the next two come from a profile'),
  cylinder: z.number().optional(),
  angle: z.number().min(0).max(1).optional().describe('Of the first block, in revolutions'),
});

const slowSpot = spot.extend({ extraMs: milliseconds.describe('The least delay that a read of it had') });

const suspect = z
  .object({
    lba: count,
    blocks: z.int().positive(),
    msPerBlock: z.number().positive().describe('The pace of the blocks around it'),
  })
  .describe('Blocks that were slow once, and have yet to be read again');

const partition = z.object({
  name: z.string(),
  range: blockRange,
  extBlockBytes: z
    .int()
    .positive()
    .optional()
    .describe('The block size of the ext2, 3 or 4 filesystem on it'),
});

const slice = z
  .object({ lba: count, blocks: count, ms: milliseconds })
  .describe(
    'A part of the range, from `lba`: how many of its blocks were read undisturbed, and in what time',
  );

const surface = z.object({
  surface: count,
  ms: milliseconds.describe('What its undisturbed reads took'),
  expectedMs: milliseconds.describe('What their sectors take to pass under the head, by the profile'),
});

const scratch = z.object({
  surface: count,
  cylinders: z.tuple([z.number(), z.number()]).describe('[lowest, highest]'),
  angle: z.number().min(0).max(1),
  spots: count,
});

export const scanSchema = z.object({
  scanVersion: z.literal(SCAN_VERSION),
  source: z.object({
    device: z.string(),
    simulated: z.boolean(),
    startedAt: z.string().describe('ISO 8601'),
    savedAt: z.string().describe('ISO 8601'),
  }),
  drive: driveSchema,
  range: blockRange,
  complete: z.boolean(),
  failing: z.string().optional().describe('Why the scan stopped to spare the drive'),
  badBlocks: z.array(count).describe('Every block that cannot be read, in ascending order'),
  bad: z.array(spot).describe('The same blocks as runs, with where they lie'),
  slow: z.array(slowSpot),
  scratches: z.array(scratch),
  unread: z
    .object({
      ahead: z.array(blockRange).describe('Not reached yet'),
      leapt: z.array(blockRange).describe('Passed over after a failure'),
      failed: z.array(blockRange).describe('Part of a read that failed, and yet to be read sector by sector'),
    })
    .describe('What is left to do, in this order'),
  unwritten: z.array(blockRange).describe('Not checked, since a shingled drive has no data there'),
  suspects: z.array(suspect),
  untimedBlocks: count.describe(
    'Readable, but the disk was never quiet enough to tell whether they are slow',
  ),
  time: z.object({
    elapsedMs: milliseconds.describe('Over all runs'),
    yieldedMs: milliseconds.describe('In pauses for other programs'),
    heldUpMs: milliseconds.describe("In reads that waited for other programs, or for the drive's chores"),
  }),
  speed: z.array(slice).min(1),
  surfaces: z.array(surface).describe('Empty without a profile that tells the surfaces apart'),
  partitions: z.array(partition),
});

export type Scan = z.infer<typeof scanSchema>;
export type Spot = z.infer<typeof spot>;
export type SlowSpot = z.infer<typeof slowSpot>;
export type Suspect = z.infer<typeof suspect>;
export type Partition = z.infer<typeof partition>;
export type Scratch = z.infer<typeof scratch>;
