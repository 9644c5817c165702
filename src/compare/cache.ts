import type { ReadCacheData } from '../profile/read-cache-schema.js';
import type { Profile } from '../profile/schema.js';
import { formatSize, KIB } from '../units.js';
import { actuatorsOf, underActuator } from './actuators.js';
import type { Findings } from './findings.js';
import { READ_AHEAD_SLACK_KIB } from './limits.js';

type Points = ReadCacheData['aheadOfRandomRead'];

type Amounts = readonly [before: number, after: number];

/** The tolerance is a share of the larger amount, so that it does not matter which is the baseline. */
function allowedChange(found: Findings, [before, after]: Amounts, slack: number): number {
  const share = found.limit('cachePercent') / 100;
  if (after <= before) return Math.max(share * before, slack);
  return share < 1 ? Math.max((share * before) / (1 - share), slack) : Number.POSITIVE_INFINITY;
}

function compareAmounts(found: Findings, figure: string, unit: string, amounts: Amounts, slack = 0): void {
  const [before] = amounts;
  const allowed = allowedChange(found, amounts, slack);
  if (before > 0) found.relative(figure, unit, amounts, (100 * allowed) / before);
  else found.absolute(figure, unit, amounts, allowed);
}

/** By the size at which the two differ most. */
function compareReadAhead(found: Findings, figure: string, before: Points, after: Points): void {
  const afterBytes = new Map(after);
  const pairs = before.flatMap(([readBytes, aheadBytes]) => {
    const otherBytes = afterBytes.get(readBytes);
    if (otherBytes === undefined) return [];
    const amountsKiB: Amounts = [aheadBytes / KIB, otherBytes / KIB];
    const excess =
      Math.abs(amountsKiB[1] - amountsKiB[0]) / allowedChange(found, amountsKiB, READ_AHEAD_SLACK_KIB);
    return [{ readBytes, amountsKiB, excess }];
  });
  const [worst] = pairs.sort((a, b) => b.excess - a.excess);
  if (worst)
    compareAmounts(
      found,
      `${figure} of ${formatSize(worst.readBytes)}`,
      'KiB',
      worst.amountsKiB,
      READ_AHEAD_SLACK_KIB,
    );
  else found.skip(figure, 'no size was measured in both profiles');
}

function compareCache(found: Findings, actuator: number, suffix: string): void {
  const cacheOf = ({ readCache }: Profile) => underActuator<ReadCacheData>(readCache, actuator);
  const caches = found.both(`cache segments and read-ahead${suffix}`, cacheOf);
  if (!caches) return;
  const [before, after] = caches;
  const [countFigure, sizeFigure] = [`cache segments${suffix}`, `size of a cache segment${suffix}`];
  const segments = found.both(countFigure, (profile) => cacheOf(profile)?.segments);
  if (segments) compareAmounts(found, countFigure, '', segments);
  const sizes = found.both(sizeFigure, (profile) => cacheOf(profile)?.segmentBytes);
  if (sizes) compareAmounts(found, sizeFigure, 'KiB', [sizes[0] / KIB, sizes[1] / KIB]);
  const ahead = `read-ahead${suffix} after a`;
  compareReadAhead(found, `${ahead} random read`, before.aheadOfRandomRead, after.aheadOfRandomRead);
  compareReadAhead(found, `${ahead} sequential run`, before.aheadOfSequentialRun, after.aheadOfSequentialRun);
  found.equal(`reads on arrival${suffix}`, (profile) => cacheOf(profile)?.readsOnArrival);
}

export function compareCaches(found: Findings): void {
  if (!found.baseline.readCache && !found.candidate.readCache) return;
  for (const [actuator, suffix] of actuatorsOf(found)) compareCache(found, actuator, suffix);
}
