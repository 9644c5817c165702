import { z } from 'zod';

const aheadPoint = z
  .tuple([z.int().positive(), z.int().nonnegative()])
  .describe('[bytes read, bytes that the drive then reads ahead if left alone]');

export const readCacheSchema = z
  .object({
    segments: z.int().positive().nullable().describe('How many separate stretches the cache keeps'),
    segmentBytes: z
      .int()
      .positive()
      .nullable()
      .describe('The most that a segment held either ahead of a sequential reader or behind it'),
    aheadOfRandomRead: z.array(aheadPoint).describe('By the size of one read that follows a seek'),
    aheadOfSequentialRun: z.array(aheadPoint).describe('By the size of a run of two or more reads so far'),
    readsOnArrival: z.boolean().nullable().describe('Whether what passes on the way to a sector is kept'),
  })
  .describe('What the read cache was seen to do');

export type ReadCacheData = z.infer<typeof readCacheSchema>;
