import { z } from 'zod';

const aheadPoint = z
  .tuple([z.int().positive(), z.int().nonnegative()])
  .describe('[bytes read, bytes that the drive then reads ahead if left alone]');

const actuatorCache = z.object({
  segments: z.int().positive().nullable().describe('How many separate stretches the cache keeps'),
  segmentBytes: z
    .int()
    .positive()
    .nullable()
    .describe('The most that a segment held either ahead of a sequential reader or behind it'),
  aheadOfRandomRead: z.array(aheadPoint).describe('By the size of one read that follows a seek'),
  aheadOfSequentialRun: z.array(aheadPoint).describe('By the size of a run of two or more reads so far'),
  readsOnArrival: z.boolean().nullable().describe('Whether what passes on the way to a sector is kept'),
});

export const readCacheSchema = actuatorCache
  .extend({
    byActuator: z
      .array(actuatorCache.nullable())
      .optional()
      .describe('One for each actuator in the range. The other fields repeat the first that is not null'),
  })
  .describe('What the read cache was seen to do');

export type ReadCacheData = z.infer<typeof readCacheSchema>;
