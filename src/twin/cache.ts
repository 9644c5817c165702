import { median } from 'simple-statistics';
import type { ReadCacheData } from '../profile/read-cache-schema.js';
import type { Profile } from '../profile/schema.js';
import type { CacheHabits, Mechanics } from '../simulator/spec.js';

const USUAL_SEGMENTS = 16;
/** Read-ahead that reaches this share of its most is taken to be limited by the segment. */
const FULL_SHARE = 0.75;

/** Undefined where even the shortest run gets all the read-ahead that there is. */
function aheadFactorOf(points: ReadCacheData['aheadOfSequentialRun']): number | undefined {
  const mostBytes = Math.max(...points.map(([, aheadBytes]) => aheadBytes));
  // A factor of 0 would stand for no limit.
  if (mostBytes === 0) return Number.MIN_VALUE;
  const growing = points.filter(([, aheadBytes]) => aheadBytes > 0 && aheadBytes < FULL_SHARE * mostBytes);
  return growing.length > 0
    ? median(growing.map(([runBytes, aheadBytes]) => aheadBytes / runBytes))
    : undefined;
}

function habitsOf({ aheadOfRandomRead, aheadOfSequentialRun, readsOnArrival }: ReadCacheData): CacheHabits {
  return {
    aheadFactor: aheadFactorOf(aheadOfSequentialRun),
    aheadOnlyWhenSequential:
      aheadOfRandomRead.length > 0 && aheadOfRandomRead.every(([, aheadBytes]) => aheadBytes === 0),
    readsOnArrival: readsOnArrival ?? false,
  };
}

/** The simulator's cache that is most like the one that was measured. */
export function twinCache({
  readCache,
  chunk,
}: Profile): Pick<Mechanics, 'segments' | 'segmentBytes' | 'cacheHabits'> {
  return {
    segments: readCache?.segments ?? USUAL_SEGMENTS,
    // The range of good chunk sizes ends where a read fills a segment.
    segmentBytes: readCache?.segmentBytes ?? chunk.maxBytes,
    cacheHabits: readCache ? habitsOf(readCache) : { aheadOnlyWhenSequential: chunk.readsAhead === false },
  };
}
