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
  blocks: positiveCount,
  blockBytes: positiveCount,
  physicalBlockBytes: positiveCount,
  maxTransferBytes: positiveCount,
  nominalRpm: count
    .nullable()
    .describe("The drive's own claim; 0 for non-rotating. Never used as a measurement"),
  zoned: z.enum(ZONED_MODELS).optional().describe("The drive's own claim to be shingled"),
  failurePrediction: z
    .string()
    .optional()
    .describe('The codes with which the drive predicted its own failure'),
});
