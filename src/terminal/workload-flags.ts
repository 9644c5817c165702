// The flags of `vio run` and `vio bench`, in the groups that their help shows.

import { Flags } from '@oclif/core';
import { badInput } from '../errors.js';
import { MAX_REQUEST_BYTES } from '../executor/request.js';
import { MAX_QUEUED_REQUESTS } from '../executor/schedule/request-queue.js';
import { formatSize, KIB, parseSizeBytes } from '../units.js';
import { durationFlag, forceFlag, profileFlag, timeoutFlag } from './flags.js';
import { holding } from './mix-ups.js';

const MOST_URGENT_PER_SECOND = 10_000;
export const USUAL_URGENT_PER_SECOND = 5;
export const USUAL_URGENT_BYTES = 4 * KIB;

/** Puts flags under one heading in the help. */
export function grouped<Group extends Record<string, object>>(helpGroup: string, flags: Group): Group {
  return Object.fromEntries(
    Object.entries(flags).map(([name, flag]) => [name, { ...flag, helpGroup }]),
  ) as Group;
}

export const requestSizeFlag = Flags.custom<number>({
  helpValue: 'SIZE',
  async parse(text) {
    const sizeBytes = parseSizeBytes(text);
    if (sizeBytes > MAX_REQUEST_BYTES)
      throw badInput(`${text} is above the limit of ${formatSize(MAX_REQUEST_BYTES)} for a request.`);
    return sizeBytes;
  },
});

export const urgentRateFlag = Flags.custom<number>({
  helpValue: 'PER_S',
  async parse(text) {
    if (/^\d+(\.\d+)?$/.test(text) && Number(text) <= MOST_URGENT_PER_SECOND) return Number(text);
    throw badInput(`"${text}" is not a rate. Write a number from 0 to ${MOST_URGENT_PER_SECOND}.`);
  },
});

export const bitRateFlag = Flags.custom<number>({
  helpValue: 'RATE',
  async parse(text) {
    const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?)\s*([kKMG])?(?:bit\/s|bps|bit)?$/.exec(text) ?? [];
    const bitsPerSecond = Number(amount) * 1000 ** ['', 'K', 'M', 'G'].indexOf(prefix.toUpperCase());
    if (bitsPerSecond > 0) return bitsPerSecond;
    throw badInput(`"${text}" is not a bit rate. Write one like 25M or 800kbit/s.`);
  },
});

export const DEPTH_LIMITS = { helpValue: 'N', min: 1, max: MAX_QUEUED_REQUESTS };

export const deviceFlags = { profile: profileFlag, timeout: timeoutFlag };

export const commonWorkloadFlags = {
  runtime: durationFlag({ description: 'end each run after this long, or at --count if that is sooner' }),
  seed: Flags.integer({
    description: 'one seed gives the same requests in every mode',
    helpValue: 'N',
    default: 1,
    min: 0,
    max: 2 ** 31 - 1,
  }),
  write: Flags.boolean({ description: 'write instead of reading; destroys data, and needs --overwrite' }),
  overwrite: Flags.string({
    description: "allow writes, by giving the drive's serial number",
    helpValue: 'SERIAL',
  }),
};

export const resultFlags = {
  out: Flags.string({
    char: 'o',
    description: 'save the result as JSON, for "vio report"',
    helpValue: 'FILE',
    parse: holding('JSON'),
  }),
  force: forceFlag,
};
