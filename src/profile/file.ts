import { badInput } from '../errors.js';
import { formatJson, readJson, validate } from '../files/json.js';
import { writeAtomically } from '../files/output.js';
import { MIB } from '../units.js';
import { Layout } from './layout.js';
import { FORMAT_VERSION, type LayoutData, type Profile, profileSchema } from './schema.js';

export const MAX_PROFILE_BYTES = 64 * MIB;
const WHAT = 'a vio profile';

function isAscending(values: readonly number[]): boolean {
  return values.every((value, index) => value > (values[index - 1] ?? Number.NEGATIVE_INFINITY));
}

function layoutFault(layout: LayoutData, driveBlocks: number): string | undefined {
  const [firstLba, endLba] = layout.range;
  if (firstLba >= endLba || endLba > driveBlocks) return 'layout.range: not within the drive';
  for (const field of ['unmapped', 'unplaced', 'blank'] as const) {
    if (!isAscending(layout[field]?.flat() ?? [])) return `layout.${field}: not in ascending order`;
  }
  const actuators = layout.actuators ?? [layout.range];
  const isTiled = actuators.every(
    ([first, end], index) => first < end && first === (actuators[index - 1]?.[1] ?? firstLba),
  );
  if (!isTiled || actuators.at(-1)?.[1] !== endLba)
    return 'layout.actuators: they do not divide the range among them';
  if (!isAscending([firstLba - 1, ...layout.slips.map(([lba]) => lba), endLba + 1])) {
    return 'layout.slips: not in ascending order within the range';
  }
  const repeatEdges = layout.repeats.flatMap(([first, runs]) => [first, first + runs - 0.5]);
  if (!isAscending([...repeatEdges, layout.runs.length]))
    return 'layout.repeats: they overlap or name missing runs';
  const { describedBlocks } = new Layout(layout);
  if (describedBlocks !== endLba - firstLba) {
    return `layout.runs: they describe ${describedBlocks} blocks, not ${endLba - firstLba}`;
  }
  return undefined;
}

/** What the schema cannot say: that the parts agree. */
function consistencyFault({ drive, chunk, rotation, seek, layout }: Profile): string | undefined {
  if (drive.physicalBlockBytes % drive.blockBytes !== 0)
    return 'drive.physicalBlockBytes: not a multiple of blockBytes';
  if (chunk.minBytes > chunk.maxBytes) return 'chunk.minBytes: above maxBytes';
  if (rotation && rotation.referenceLba >= drive.blocks) return 'rotation.referenceLba: not on the drive';
  if (layout && !rotation) return 'rotation: missing, though there is a layout';
  if (seek && !layout) return 'layout: missing, though there is a seek curve';
  if (seek?.byActuator && seek.byActuator.length !== layout?.actuators?.length)
    return 'seek.byActuator: not one for each of layout.actuators';
  if (
    [seek, ...(seek?.byActuator ?? [])].some(
      (own) => own && !isAscending(own.curve.map(([distance]) => distance)),
    )
  )
    return 'seek.curve: not in ascending order';
  return layout && layoutFault(layout, drive.blocks);
}

export function parseProfile(value: unknown, name: string): Profile {
  const has = (field: string): boolean => value instanceof Object && field in value;
  if (has('checkpointVersion'))
    throw badInput(`${name} is an unfinished run, not a profile. Finish it with "vio profile --resume".`);
  if (has('resultVersion'))
    throw badInput(`${name} is a result, not a profile. "vio report PROFILE ${name}" draws it.`);
  if (has('scanVersion')) throw badInput(`${name} is a scan, not a profile. "vio show ${name}" prints it.`);
  const version = value instanceof Object && 'formatVersion' in value ? value.formatVersion : undefined;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    throw badInput(
      `${name} has formatVersion ${version}, and this vio reads up to ${FORMAT_VERSION}. Upgrade vio.`,
    );
  }
  const profile = validate(profileSchema, value, name, WHAT);
  const fault = consistencyFault(profile);
  if (fault)
    throw badInput(`${name} is not ${WHAT}: field ${fault}. Restore the file or profile the drive again.`);
  return profile;
}

/** The same for a program's argument, where a file's name is the usual mistake. */
export function parseProfileArgument(value: unknown, name: string): Profile {
  if (typeof value !== 'string') return parseProfile(value, name);
  throw badInput(`${name} must be a profile, not a file's name. Pass loadProfile(${JSON.stringify(value)}).`);
}

/** Reads and validates a profile. */
export function loadProfile(path: string): Profile {
  return parseProfile(readJson(path, WHAT, MAX_PROFILE_BYTES), path);
}

/** Writes a profile atomically, replacing any file at `path`. */
export function saveProfile(path: string, profile: Profile): void {
  writeAtomically(path, `${formatJson(parseProfile(profile, 'The argument'))}\n`);
}
