import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { hasCode } from '../errors.js';
import { times } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import { Random } from '../random.js';
import { areaOf } from './arrival.js';
import { randomStart } from './generators.js';

/** Where the cache's size is not known, the search for it starts here. */
const FIRST_GUESS_SEGMENTS = 16;
/** Many times the segments of any cache that a profile can describe, and under half a minute of seeks. */
const MOST_READS = 2048;
/** Several, since a busy host can make a read from the cache look slow. */
const WITNESSES = 3;
/** Far less than any read that needs the arm to move. */
const CACHED_READ_TURNS = 1 / 8;
/** Above every seed that a workload can have, so that these reads are not among its requests. */
const EVICTION_SEED = -1;
const PARKING_SEED = -2;
/** Each segment left in the cache can serve one random request. Up to this share, that is lost in the scatter. */
const NEGLIGIBLE_HIT_SHARE = 0.02;

/** Whether so many random requests are known to push out what is in the cache before it can matter. */
export function outrunsCache({ readCache }: Profile, randomRequests: number): boolean {
  return (readCache?.segments ?? Number.POSITIVE_INFINITY) <= NEGLIGIBLE_HIT_SHARE * randomRequests;
}

/**
 * Empties a spinning drive's cache of whatever was read before, and leaves the arm and the spindle at one
 * place. No command does that on every drive, so it reads scattered blocks until timing shows that the first of
 * them have been pushed out, and with them all that is older. False if that never showed.
 */
export function startCold(disk: Disk, clock: Clock, profile: Profile, checkInterrupt: () => void): boolean {
  const { rotation, chunk, readCache, badBlocks } = profile;
  if (!rotation) return true;
  const area = areaOf(profile);
  const buffer = new Uint8Array(area.blockBytes);
  const reachesMedium = (lba: number): boolean => {
    checkInterrupt();
    if (badBlocks.includes(lba)) return false;
    const startMs = clock.now();
    try {
      disk.read(lba, 1, buffer, 0);
    } catch (error) {
      // No request asked for this block, so its failure is not the run's.
      if (hasCode(error, 'medium')) return false;
      throw error;
    }
    return clock.now() - startMs > chunk.overheadMs + CACHED_READ_TURNS * rotation.periodMs;
  };

  const random = new Random(EVICTION_SEED);
  /** What has been put in the cache, oldest first. Asking for one renews it, so each is a witness only once. */
  const cached: number[] = [];
  const isOldestGone = (): boolean => cached.length > 0 && reachesMedium(cached.shift() as number);
  const firstRound = (readCache?.segments ?? FIRST_GUESS_SEGMENTS) + WITNESSES;
  for (let total = 0; total < MOST_READS; ) {
    const reads = Math.min(total || firstRound, MOST_READS - total);
    total += reads;
    // In ascending order the seeks are short, and the arm ends far from the first blocks.
    const lbas = times(reads, () => randomStart(random, area, 1)).sort((a, b) => a - b);
    cached.push(...lbas.filter(reachesMedium));
    let gone = 0;
    while (gone < WITNESSES && isOldestGone()) gone++;
    if (gone === WITNESSES) {
      reachesMedium(randomStart(new Random(PARKING_SEED), area, 1));
      return true;
    }
  }
  return false;
}
