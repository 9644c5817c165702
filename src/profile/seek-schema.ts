import { z } from 'zod';

const count = z.int().nonnegative();
const milliseconds = z.number().nonnegative();
const seekPoint = z.tuple([z.number().nonnegative(), milliseconds]).describe('[distance in cylinders, ms]');

const actuatorSeek = z.object({
  method: z.literal('earliest-sector'),
  uncertaintyMs: milliseconds.describe('The rms distance of the samples from the curve'),
  overheadMs: milliseconds.describe('The least time that any command takes'),
  headSwitchMs: milliseconds.nullable(),
  tilt: z
    .number()
    .min(-1)
    .max(1)
    .optional()
    .describe('Seeks to higher cylinders take this share longer, and those back less'),
  bend: z
    .object({ middleCylinder: z.number(), perCylinder: z.number().min(-1).max(1) })
    .optional()
    .describe('A seek takes this share longer for each cylinder by which its middle lies above that one'),
  check: z.object({ samples: count, predicted: count, toleranceMs: milliseconds }).optional(),
  curve: z.array(seekPoint).min(1),
  samples: z.array(seekPoint),
});

export const seekSchema = actuatorSeek.extend({
  byActuator: z
    .array(actuatorSeek.nullable())
    .optional()
    .describe('One for each of layout.actuators. The other fields repeat the first that is not null'),
});

export const habitsSchema = z
  .object({
    seekScatterMs: milliseconds
      .nullable()
      .describe('The standard deviation of one seek, made again and again'),
    retryShare: z.number().min(0).max(1).describe('The share of seeks that cost another turn'),
    chores: z
      .object({ everyMs: z.number().positive(), durationMs: milliseconds })
      .optional()
      .describe('Stalls of several turns, if they came back while seeks were timed'),
  })
  .describe('How the drive strayed from its seek curve');

export type SeekData = z.infer<typeof seekSchema>;
export type HabitsData = z.infer<typeof habitsSchema>;
