// Arguments and flags that several commands share.
import { existsSync } from 'node:fs';
import { Args, Flags } from '@oclif/core';
import { badInput } from '../errors.js';
import type { ProfilerOptions } from '../measure/profiler.js';
import { type BlockRange, CACHE_BYPASSES, MAPPING_METHODS } from '../profile/schema.js';
import { parseDurationMs } from '../units.js';

const DEVICE_FORMS =
  '/dev/sgN, /dev/sdX, a /dev/disk/by-id link, another block device, a file, sim:NAME or twin:PROFILE';
const USUAL_PROFILE = 'disk.json';

// oclif would otherwise fill a missing argument from standard input.
export const deviceArgument = Args.string({ description: DEVICE_FORMS, required: true, ignoreStdin: true });
export const optionalDeviceArgument = Args.string({
  description: `${DEVICE_FORMS}; by default the profile's own drive, found by identity`,
  ignoreStdin: true,
});

export function listArgument(description: string) {
  return Args.string({ description, required: true, multiple: true, ignoreStdin: true });
}

export const durationFlag = Flags.custom<number>({
  helpValue: 'DURATION',
  parse: async (text) => parseDurationMs(text),
});

/** The profile that is meant when none is named. */
export function usualProfile(): string {
  if (existsSync(USUAL_PROFILE)) return USUAL_PROFILE;
  throw badInput(
    `There is no ${USUAL_PROFILE} here. Name the profile with --profile FILE, or make one with "vio profile DEVICE".`,
  );
}

/** `VioCommand` checks the default, and takes a twin's own profile in its place. */
export const profileFlag = Flags.string({
  char: 'p',
  description: "the drive's profile",
  helpValue: 'FILE',
  default: USUAL_PROFILE,
});

/** For commands that take the profile either as an argument or by flag; `chooseProfile` decides. */
export const profileChoice = {
  argument: Args.string({
    description: `a profile written by "vio profile" (default: ${USUAL_PROFILE})`,
    ignoreStdin: true,
  }),
  argumentOrScan: Args.string({
    description: `a profile, or a scan saved by "vio scan --out" (default: ${USUAL_PROFILE})`,
    ignoreStdin: true,
  }),
  flag: Flags.string({ char: 'p', description: 'another way to name the profile', helpValue: 'FILE' }),
};

export function chooseProfile(argument: string | undefined, flag: string | undefined): string {
  if (argument !== undefined && flag !== undefined)
    throw badInput(`Both ${argument} and ${flag} are named as the profile. Give one of them.`);
  return argument ?? flag ?? usualProfile();
}

export const forceFlag = Flags.boolean({ char: 'f', description: 'replace an existing output file' });
export const timeoutFlag = durationFlag({ description: 'how long one SCSI command may take (default: 60s)' });

/** Some commands take a profile as an argument, so it is also tried where blocks are expected. */
function refuseProfile(text: string): void {
  if (text.endsWith('.json')) throw badInput(`${text} is no block. To name the profile, write "-p ${text}".`);
}

export function parseBlock(text: string): number {
  refuseProfile(text);
  if (!/^\d+$/.test(text) || !Number.isSafeInteger(Number(text))) {
    throw badInput(`"${text}" is not a block number. Write a whole number, such as 2048.`);
  }
  return Number(text);
}

/** `form` shows what was expected, such as "FROM:TO". */
export function parseBlockPair(text: string, form: string): [number, number] {
  refuseProfile(text);
  const [first, second, ...rest] = text.split(':');
  if (!first || !second || rest.length > 0)
    throw badInput(`"${text}" is not of the form ${form}, such as 0:1000000.`);
  return [parseBlock(first), parseBlock(second)];
}

export const measuringFlags = {
  method: Flags.string({
    description: 'force a way to map (translate, timing) or to get past the cache (verify, fua, evict, rcd)',
    options: [...MAPPING_METHODS, ...CACHE_BYPASSES],
    multiple: true,
    multipleNonGreedy: true,
  }),
  budget: durationFlag({ description: 'stop mapping in time to finish within this (default: 20m)' }),
  range: Flags.custom<BlockRange>({
    description: 'measure only blocks FIRST up to but not including END',
    helpValue: 'FIRST:END',
    parse: async (text) => parseBlockPair(text, 'FIRST:END'),
  })(),
  timeout: timeoutFlag,
};

function atMostOne<T extends string>(given: readonly string[], choices: readonly T[]): T | undefined {
  const chosen = choices.filter((choice) => given.includes(choice));
  if (chosen.length > 1)
    throw badInput(`The methods ${chosen.join(' and ')} exclude each other. Give one of them.`);
  return chosen[0];
}

export function profilerOptions(flags: {
  method?: string[];
  budget?: number;
  range?: BlockRange;
}): ProfilerOptions {
  const { method = [], budget: budgetMs, range } = flags;
  return {
    mapping: atMostOne(method, MAPPING_METHODS),
    bypass: atMostOne(method, CACHE_BYPASSES),
    budgetMs,
    range,
  };
}
