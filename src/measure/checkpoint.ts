import { existsSync } from 'node:fs';
import { z } from 'zod';
import { badInput } from '../errors.js';
import { readJson, validate } from '../files/json.js';
import { lastAtMost } from '../numbers.js';
import { MAX_PROFILE_BYTES } from '../profile/file.js';
import { runFromRow, slotsIn } from '../profile/runs.js';
import { MAPPING_METHODS, profileSchema } from '../profile/schema.js';
import { type Stretch, stretchesOf } from './mapping/draft.js';

const WHAT = 'an unfinished vio profile';
const layout = profileSchema.shape.layout.unwrap().shape;

const checkpointSchema = z.object({
  checkpointVersion: z.literal(1),
  drive: profileSchema.shape.drive,
  badBlocks: profileSchema.shape.badBlocks,
  method: z.enum(MAPPING_METHODS),
  range: layout.range,
  referenceLba: z.int().nonnegative(),
  /** Where the tables end. Nothing after it has been visited, and nor have the ranges in `unvisited`. */
  mappedEndLba: z.int().nonnegative(),
  unvisited: layout.unmapped.optional(),
  runs: layout.runs,
  slips: layout.slips,
  unmapped: layout.unmapped.optional(),
});

/** The part of a profiling run that takes long to measure, kept so that another run can go on from it. */
export type Checkpoint = z.infer<typeof checkpointSchema>;

export function checkpointPath(profilePath: string): string {
  return `${profilePath}.partial`;
}

/** The stretches that need not be mapped again. */
export function draftOf({ runs, slips, unmapped = [], unvisited = [], range }: Checkpoint): Stretch[] {
  const edges = unvisited.flat();
  const stretches = stretchesOf({ runs, slips, unmapped }, range[0]);
  return stretches.filter(({ firstLba }) => lastAtMost(edges, firstLba) % 2 !== 0);
}

export function loadCheckpoint(path: string): Checkpoint {
  if (!existsSync(path))
    throw badInput(
      `There is nothing to resume: ${path} does not exist. Give the earlier run's --out, or drop --resume.`,
    );
  const checkpoint = validate(checkpointSchema, readJson(path, WHAT, MAX_PROFILE_BYTES), path, WHAT);
  const { runs, slips, mappedEndLba: endLba } = checkpoint;
  const blocks = slips.reduce((rest, [, slipped]) => rest - slipped, slotsIn(runs.map(runFromRow)));
  if (checkpoint.range[0] + blocks !== endLba) {
    throw badInput(`${path} is not ${WHAT}: its runs do not add up. Delete it and profile without --resume.`);
  }
  return checkpoint;
}

export function refuseToLoseCheckpoint(path: string): void {
  if (!existsSync(path)) return;
  throw badInput(
    `${path} holds an unfinished run. Add --resume to go on from it, or --force to start again.`,
  );
}
