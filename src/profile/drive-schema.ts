import { z } from 'zod';
import { ZONED_MODELS } from '../disk/disk.js';

const count = z.int().nonnegative();
const positiveCount = z.int().positive();

/** What a drive says about itself, as saved files keep it. */
export const driveSchema = z.object({
  vendor: z.string(),
  model: z.string(),
  firmware: z.string(),
  serial: z.string().nullable(),
  designator: z.string().optional().describe("The logical unit's own name, from VPD page 83"),
  blocks: positiveCount,
  blockBytes: positiveCount,
  physicalBlockBytes: positiveCount,
  maxTransferBytes: positiveCount,
  nominalRpm: count
    .nullable()
    .describe("The drive's own claim; 0 for non-rotating. Never used as a measurement"),
  actuators: z
    .array(z.tuple([count, count]))
    .optional()
    .describe("The drive's own claim: the blocks under each actuator, as [first, end), if it has several"),
  zoned: z.enum(ZONED_MODELS).optional().describe("The drive's own claim to be shingled"),
  failurePrediction: z
    .string()
    .optional()
    .describe('The codes with which the drive predicted its own failure'),
});

/** Trouble that every command survived, as saved files keep it. */
export const incidentsSchema = z
  .object({ resets: count, recoveredErrors: count })
  .describe('How often the drive was reset, and how many errors it recovered from by itself');
