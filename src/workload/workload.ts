import type { Profile } from '../profile/schema.js';
import { formatCount, formatSize, MS_PER_SECOND } from '../units.js';
import { type Arrival, areaOf } from './arrival.js';
import { randomRequests, streamRequests, urgentReads } from './generators.js';
import type { LoadShape } from './plans.js';
import { type Replay, replayRequests } from './replay.js';

/** What all the runs of one command have in common. */
export interface Workload {
  kind: 'read' | 'write';
  seed: number;
  urgentSizeBytes: number;
  streams?: number;
  bitsPerSecond?: number;
  replay?: Replay;
}

export function isRandom({ streams, replay }: Workload): boolean {
  return !streams && !replay;
}

/** Whether requests come at times of their own, rather than as earlier ones finish. */
export function isPaced({ replay, bitsPerSecond }: Workload): boolean {
  const [first] = replay ? replayRequests(replay) : [];
  return first ? !first.closedLoop : bitsPerSecond !== undefined;
}

export function isTimedTrace(workload: Workload): boolean {
  return workload.replay !== undefined && isPaced(workload);
}

/** Says which of the sizes asked for are not whole blocks, to which the generators round them up. */
export function roundingNotices(
  workload: Workload,
  shapes: readonly LoadShape[],
  blockBytes: number,
): string[] {
  const notice = (flag: string, sizeBytes: number): string[] => {
    if (sizeBytes % blockBytes === 0) return [];
    const hint =
      sizeBytes < blockBytes ? ` A bare number counts bytes: for more, write ${sizeBytes}KiB.` : '';
    return [
      `${flag} was rounded up from ${formatCount(sizeBytes)} to ${formatCount(inWholeBlocks(sizeBytes, blockBytes))} bytes, to be whole blocks.${hint}`,
    ];
  };
  const notices = shapes.flatMap(({ sizeBytes, urgentPerSecond }) => [
    ...(workload.replay ? [] : notice('--size', sizeBytes)),
    ...(urgentPerSecond > 0 ? notice('--urgent-size', workload.urgentSizeBytes) : []),
  ]);
  return [...new Set(notices)];
}

export function inWholeBlocks(sizeBytes: number, blockBytes: number): number {
  return Math.ceil(sizeBytes / blockBytes) * blockBytes;
}

export function mainArrivals(
  profile: Profile,
  workload: Workload,
  { sizeBytes, count }: LoadShape,
): Iterator<Arrival> {
  const { kind, seed, streams, bitsPerSecond, replay } = workload;
  if (replay) return replayRequests(replay);
  const shape = { kind, seed, sizeBytes, count };
  if (streams) return streamRequests(areaOf(profile), shape, streams, bitsPerSecond);
  return randomRequests(areaOf(profile), shape);
}

export function urgentArrivals(profile: Profile, workload: Workload, shape: LoadShape): Iterator<Arrival> {
  return urgentReads(areaOf(profile), workload.urgentSizeBytes, shape.urgentPerSecond, workload.seed);
}

export function describeWorkload(
  workload: Workload,
  shapes: readonly LoadShape[],
  blockBytes: number,
): string {
  const [first] = shapes;
  if (!first) return '';
  const { kind, streams, replay, urgentSizeBytes } = workload;
  const { runtimeMs } = first;
  const size = (sizeBytes: number): string => formatSize(inWholeBlocks(sizeBytes, blockBytes));
  const listed = (figure: (shape: LoadShape) => string | number): string =>
    [...new Set(shapes.map(figure))].join(', ');
  const hasOneCount = Number.isFinite(first.count) && shapes.every(({ count }) => count === first.count);
  const amount = hasOneCount ? `${runtimeMs ? 'up to ' : ''}${formatCount(first.count)} ` : '';
  const inStreams = streams === 1 ? 'in one stream' : `in ${streams} streams`;
  const pattern = streams ? `sequential ${kind}s ${inStreams}` : `random ${kind}s`;
  return [
    replay ? replay.description : `${amount}${pattern} of ${listed(({ sizeBytes }) => size(sizeBytes))}`,
    shapes.some(({ depth }) => depth > 1) &&
      !isPaced(workload) &&
      ` at depth ${listed(({ depth }) => depth)}`,
    runtimeMs && ` for ${runtimeMs / MS_PER_SECOND} s`,
    first.urgentPerSecond > 0 &&
      `, with ${first.urgentPerSecond} urgent reads of ${size(urgentSizeBytes)} a second`,
  ]
    .filter(Boolean)
    .join('');
}
