import { times } from '../../numbers.js';
import type { CacheProbe } from './probe.js';
import { Inconclusive } from './reader.js';

const MOST_SEGMENTS = 256;
const GROWTH = 4;
const MAX_COUNTS = 4;
/** A host's stalls can pass for others' reads. Real ones would take the same toll this often once in 400 times. */
const STEADY_ROUNDS = 6;
/** A cache that sizes its segments as it goes keeps a few more or fewer each time. */
const VARIATION_SHARE = 0.1;

/** Reads separate places, then asks for them again from the latest back. Parking is one place more. */
function placesKept(probe: CacheProbe, places: number): number | undefined {
  const { reader } = probe;
  const lbas = times(places, () => reader.take(0));
  for (const lba of lbas) reader.readMs(lba);
  probe.park();
  for (const [count, lba] of lbas.reverse().entries()) {
    const isHeld = probe.holds(lba);
    if (!isHeld) return isHeld === undefined ? undefined : count + 1;
  }
  return places + 1;
}

/** How many separate places the cache keeps. Rounds on different blocks must agree. */
export function countSegments(probe: CacheProbe): number {
  const counts: number[] = [];
  let places = GROWTH;
  while (counts.length < MAX_COUNTS) {
    const round = (): number | undefined => placesKept(probe, places);
    // Until there is a first count, rounds only look for its size, and may be far too long to go undisturbed.
    const kept =
      counts.length === 0 ? probe.reader.settle(round) : probe.undisturbed(round, places + 1, STEADY_ROUNDS);
    if (kept > MOST_SEGMENTS) throw new Inconclusive(`The cache keeps more than ${MOST_SEGMENTS} places.`);
    if (kept > places) {
      places = Math.min(GROWTH * places, MOST_SEGMENTS);
      continue;
    }
    if (counts.includes(kept)) return kept;
    counts.push(kept);
    places = Math.ceil((1 + VARIATION_SHARE) * Math.max(...counts));
  }
  if (Math.min(...counts) >= (1 - VARIATION_SHARE) * Math.max(...counts)) return Math.min(...counts);
  throw new Inconclusive('The cache kept a different number of places each time.');
}
