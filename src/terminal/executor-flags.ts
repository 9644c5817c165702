// The flags of the commands that run an executor.
import { Flags, type Interfaces } from '@oclif/core';
import { badInput } from '../errors.js';
import { DEFAULT_MAX_COST_PERCENT, type ExecutorSettings, ORDERS, TECHNIQUES } from '../executor/settings.js';
import { durationFlag } from './flags.js';

export const techniqueFlags = {
  without: Flags.option({ options: TECHNIQUES })({
    description: `leave a technique out: ${TECHNIQUES.join(', ')}`,
    helpValue: 'TECHNIQUE',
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
    description: 'the order of queued bulk requests (default: fifo, or soonest for a trace with times)',
  }),
  'max-age': durationFlag({
    description:
      'in order soonest, no request is passed by one that came more than this much later (default: 10s)',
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
