// The flags of the commands that run an executor.
import { Flags, type Interfaces } from '@oclif/core';
import { badInput } from '../errors.js';
import { MAX_REQUEST_BYTES } from '../executor/request.js';
import { DEFAULT_MAX_COST_PERCENT, type ExecutorSettings, ORDERS, TECHNIQUES } from '../executor/settings.js';
import { formatSize, parseSizeBytes } from '../units.js';
import { durationFlag, forceFlag, profileFlag, timeoutFlag } from './flags.js';

const MOST_URGENT_PER_SECOND = 10_000;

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

export const techniqueFlags = {
  without: Flags.option({ options: TECHNIQUES })({
    description: 'leave a technique out',
    multiple: true,
    multipleNonGreedy: true,
  }),
  'max-wait': durationFlag({ description: 'in mode auto, split seeks so that no bulk command lasts longer' }),
  'max-cost': Flags.custom<number>({
    description: `in mode auto, the share of bulk throughput that preemption may cost (default: ${DEFAULT_MAX_COST_PERCENT})`,
    helpValue: 'PERCENT',
    async parse(text) {
      const percent = Number(/^(\d+(?:\.\d+)?)%?$/.exec(text)?.[1]);
      if (percent <= 100) return percent;
      throw badInput(`"${text}" is not a percentage. Write a number from 0 to 100.`);
    },
  })(),
  order: Flags.option({ options: ORDERS })({
    description: 'the order of queued bulk requests',
    default: 'fifo',
  }),
  'max-age': durationFlag({
    description:
      'in order soonest, no request is passed by one that came more than this much later (default: 5s)',
  }),
};

export function settingsOf(
  flags: Omit<Interfaces.InferredFlags<typeof techniqueFlags>, 'json'>,
): ExecutorSettings {
  return {
    without: flags.without,
    maxWaitMs: flags['max-wait'],
    maxCostPercent: flags['max-cost'],
    order: flags.order,
    maxAgeMs: flags['max-age'],
  };
}

export const benchmarkFlags = {
  profile: profileFlag,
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
  out: Flags.string({
    char: 'o',
    description: 'save the result as JSON, for "vio report"',
    helpValue: 'FILE',
  }),
  force: forceFlag,
  timeout: timeoutFlag,
};
