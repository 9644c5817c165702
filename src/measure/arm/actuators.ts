// Divides a map among the drive's actuators.
import { at } from '../../numbers.js';
import { commonRanges } from '../../profile/ranges.js';
import type { BlockRange } from '../../profile/schema.js';
import { filler, middleOfTrack, type Stretch } from '../mapping/draft.js';
import { bisect } from '../search.js';
import { FIRST_GUESS_MS, type SeekTimer } from '../seek/timer.js';

/** One arm cannot get from A to B much quicker by way of C. Noise and the tilt stay well within this share. */
const IMPOSSIBLE_SHORTCUT = 0.6;
/** Shares of the blocks that lie well to either side of the middle, where a second actuator would begin. */
const SIDES = { early: 0.25, late: 0.7 };

/** The stretches under each actuator that the range reaches. */
export function splitByActuator(timer: SeekTimer, stretches: readonly Stretch[]): Stretch[][] {
  const declared = timer.lab.disk.info.actuators ?? findUndeclared(timer, stretches);
  if (!declared) return [[...stretches]];
  const under = (range: BlockRange): Stretch[] =>
    stretches.flatMap((stretch) => {
      const { firstLba, endLba, mapped, sectorsPerTrack } = stretch;
      const [own] = commonRanges([[firstLba, endLba]], [range]);
      if (!own) return [];
      if (own[1] - own[0] === endLba - firstLba) return [stretch];
      if (!mapped) return [filler(own, sectorsPerTrack)];
      return 2 * (own[1] - own[0]) + (own[0] === firstLba ? 1 : 0) > endLba - firstLba ? [stretch] : [];
    });
  return declared.map(under).filter((own) => own.length > 0);
}

/**
 * A bridge may hide the page that declares a second actuator. Reads that go back and forth between two
 * actuators move neither, so the first block then seems near to two that are far from each other.
 */
function findUndeclared(timer: SeekTimer, stretches: readonly Stretch[]): BlockRange[] | undefined {
  const mapped = stretches.filter((stretch) => stretch.mapped);
  if (mapped.length < 4) return undefined;
  const lbaOf = (index: number): number =>
    middleOfTrack(at(mapped, index), Math.floor(at(mapped, index).tracks / 2));
  const timeMs = (from: number, to: number): number => timer.timeMs([lbaOf(from), lbaOf(to)], FIRST_GUESS_MS);
  const indexAt = (share: number): number =>
    mapped.findLastIndex(({ firstLba }) => firstLba <= timer.lab.lbaAtShare(share));
  const [early, late, last] = [
    Math.max(indexAt(SIDES.early), 0),
    Math.max(indexAt(SIDES.late), 0),
    mapped.length - 1,
  ];
  const acrossMs = timeMs(0, last);
  const limitMs = IMPOSSIBLE_SHORTCUT * Math.min(timeMs(late, last), timeMs(0, early));
  if (!Number.isFinite(limitMs) || acrossMs >= limitMs || acrossMs + timeMs(0, late) >= limitMs)
    return undefined;
  const { endLba } = at(
    mapped,
    bisect((index) => timeMs(0, index) > limitMs, early, late),
  );
  timer.lab.log(
    'arm',
    `Blocks from ${endLba} on are under a second actuator, which the drive does not declare.`,
  );
  return [
    [0, endLba],
    [endLba, timer.lab.disk.info.blocks],
  ];
}
