import { badInput } from '../errors.js';
import { at, times } from '../numbers.js';
import { Random } from '../random.js';
import { formatSize, MS_PER_SECOND } from '../units.js';
import type { Area, Arrival } from './arrival.js';

/** Keeps urgent arrivals independent of the bulk requests that share their seed. */
const URGENT_SEED_OFFSET = 0x5bd1_e995;

interface Shape {
  kind: 'read' | 'write';
  sizeBytes: number;
  count: number;
  seed: number;
}

function blocksOf(area: Area, sizeBytes: number): number {
  const blocks = Math.ceil(sizeBytes / area.blockBytes);
  if (blocks <= area.endLba - area.firstLba) return blocks;
  throw badInput(`A request of ${formatSize(sizeBytes)} does not fit on the device. Choose a smaller size.`);
}

export function randomStart(
  random: Random,
  { firstLba, endLba, sectorBlocks }: Area,
  blocks: number,
): number {
  return (
    firstLba + sectorBlocks * random.integer(0, Math.floor((endLba - firstLba - blocks) / sectorBlocks) + 1)
  );
}

/** Equal requests at random places, as in the paper. */
export function* randomRequests(area: Area, { kind, sizeBytes, count, seed }: Shape): Generator<Arrival> {
  const random = new Random(seed);
  const blocks = blocksOf(area, sizeBytes);
  for (let index = 0; index < count; index++) {
    yield {
      kind,
      priority: 'bulk',
      lba: randomStart(random, area, blocks),
      blocks,
      notBeforeMs: 0,
      closedLoop: true,
    };
  }
}

/** Sequential streams that take turns, each at `bitsPerSecond`, or as fast as they are served without it. */
export function* streamRequests(
  area: Area,
  shape: Shape,
  streams: number,
  bitsPerSecond: number | undefined,
): Generator<Arrival> {
  const random = new Random(shape.seed);
  const blocks = blocksOf(area, shape.sizeBytes);
  const positions = times(streams, () => randomStart(random, area, blocks));
  const turnMs = bitsPerSecond ? (8 * blocks * area.blockBytes * MS_PER_SECOND) / bitsPerSecond / streams : 0;
  for (let index = 0; index < shape.count; index++) {
    const position = at(positions, index % streams);
    const lba = position + blocks <= area.endLba ? position : area.firstLba;
    positions[index % streams] = lba + blocks;
    yield {
      kind: shape.kind,
      priority: 'bulk',
      lba,
      blocks,
      notBeforeMs: index * turnMs,
      closedLoop: !bitsPerSecond,
    };
  }
}

/** Random reads that arrive as a Poisson process, without end. */
export function* urgentReads(
  area: Area,
  sizeBytes: number,
  perSecond: number,
  seed: number,
): Generator<Arrival> {
  if (perSecond === 0) return;
  const random = new Random(seed ^ URGENT_SEED_OFFSET);
  const blocks = blocksOf(area, sizeBytes);
  for (let notBeforeMs = 0; ; ) {
    notBeforeMs += random.exponential(MS_PER_SECOND / perSecond);
    yield {
      kind: 'read',
      priority: 'urgent',
      lba: randomStart(random, area, blocks),
      blocks,
      notBeforeMs,
      closedLoop: false,
    };
  }
}
