// Counts surfaces from the map alone. Each surface has a density and a track pitch of its own, so the sizes
// and lengths of bands come round in a cycle: of one sweep, or of two if the order of the surfaces reverses.
import { median } from 'simple-statistics';
import { at, times } from '../../numbers.js';
import { MOST_SURFACES, type TrackBand } from './bands.js';
import { lengthOf } from './tracks.js';

/** The share of bands that must be like the one a cycle before. Zone edges and flaws account for the others. */
const LEAST_AGREEMENT = 0.6;
/** Multiples of the cycle agree about as well as the cycle itself. */
const ABOUT_AS_WELL = 0.93;
/** Differences of up to this many times the median one are noise. */
const NOISE_IN_MEDIANS = 3;
/** The count is corrected where that makes most of so many coming bands fit, and twice as many as fitted before. */
const BANDS_AHEAD = 12;
/** Enough to find a cycle, spread over the drive. */
const MOST_BANDS_COMPARED = 1000;

export interface CountedBand extends TrackBand {
  /** Counts from the first band, with those that flaws and gaps hide. */
  number: number;
  /** Goes up after each gap across which the count is only an estimate. */
  series: number;
}

export interface Cycle {
  bands: CountedBand[];
  /** In bands. It is 1 if all look alike, and undefined if they do not repeat. */
  length: number | undefined;
  surfaces: number | undefined;
  /** Undefined unless every band's surface is known. */
  headOf: ((number: number) => number) | undefined;
}

/** Whether `later` looks like the band of the same surface, this many cycles on. */
type Likeness = (earlier: TrackBand, later: TrackBand, cycles: number) => boolean;

const sizeOf = (band: TrackBand): number => band.sectorsPerTrack ?? Number.NaN;

export function findCycle(bands: readonly TrackBand[], usualTracks: number): Cycle {
  const found = repetitionIn(bands, usualTracks);
  const counted = count(bands, usualTracks, found?.length ?? 1, found?.isAlike ?? (() => false));
  const cycle: Cycle = { bands: counted, length: found?.length, surfaces: undefined, headOf: undefined };
  if (!found || found.length === 1) return cycle;
  const { length, isAlike } = found;
  const mirrorShares = times(length % 2 === 0 && length > 2 ? length / 2 : 0, (turn) =>
    mirroredShare(counted, length, turn, isAlike),
  );
  const best = Math.max(0, ...mirrorShares);
  if (best < LEAST_AGREEMENT && best > 1 - LEAST_AGREEMENT) return cycle;
  const reverses = best >= LEAST_AGREEMENT;
  const headOf = (number: number): number => {
    const slot = modulo(number - (reverses ? mirrorShares.indexOf(best) : 0), length);
    return reverses ? Math.min(slot, length - 1 - slot) : slot;
  };
  const isOneSeries = at(counted, -1).series === 0;
  return { ...cycle, surfaces: reverses ? length / 2 : length, headOf: isOneSeries ? headOf : undefined };
}

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

/** Compares bands at every lag. Tracks shrink towards the hub, and bands may vary, so both are learned first. */
function repetitionIn(
  bands: readonly TrackBand[],
  usualTracks: number,
): { length: number; isAlike: Likeness } | undefined {
  const isMapped = (band: TrackBand): boolean => band.sectorsPerTrack !== undefined;
  const lags = times(Math.min(2 * MOST_SURFACES, Math.floor(bands.filter(isMapped).length / 4)), (index) => {
    const all = bands.slice(index + 1).map((later, first) => [at(bands, first), later] as const);
    const mapped = all.filter((pair) => pair.every(isMapped));
    // Each sample is a whole cycle of neighbours, so that it cannot favour some surfaces.
    const stride = Math.ceil(mapped.length / MOST_BANDS_COMPARED);
    const sample = mapped.filter((_, first) => Math.floor(first / (2 * MOST_SURFACES)) % stride === 0);
    const pairs = sample.length > 0 ? sample : all;
    const changes = pairs.map(([a, b]) => sizeOf(b) - sizeOf(a));
    const drift = Math.min(median(changes), 0);
    return {
      pairs,
      drift,
      sizeNoise: median(changes.map((change) => Math.abs(change - drift))),
      lengthNoise: median(pairs.map(([a, b]) => Math.abs(lengthOf(b) - lengthOf(a)))),
    };
  });
  const sizeSlack = NOISE_IN_MEDIANS * Math.min(...lags.map(({ sizeNoise }) => sizeNoise));
  // A band holds the whole tracks that fit its width, which may be one more or less. A cylinder's length is no clue.
  const lengthSlack =
    usualTracks > MOST_SURFACES
      ? Math.max(NOISE_IN_MEDIANS * Math.min(...lags.map(({ lengthNoise }) => lengthNoise)), 1)
      : usualTracks;
  const likeness =
    (drift: number): Likeness =>
    (a, b, cycles) =>
      Math.abs(sizeOf(b) - sizeOf(a) - cycles * drift) <= sizeSlack &&
      Math.abs(lengthOf(b) - lengthOf(a)) <= lengthSlack;
  const agreements = lags.map(({ pairs, drift }) => {
    const isAlike = likeness(drift);
    return pairs.filter(([a, b]) => isAlike(a, b, 1)).length / pairs.length;
  });
  const best = Math.max(0, ...agreements);
  if (best < LEAST_AGREEMENT) return undefined;
  const index = agreements.findIndex((share) => share >= ABOUT_AS_WELL * best);
  return { length: index + 1, isAlike: likeness(at(lags, index).drift) };
}

/** Numbers the bands. Where slipped tracks or a gap have hidden some, the cycle shows how many. */
function count(
  bands: readonly TrackBand[],
  usualTracks: number,
  length: number,
  isAlike: Likeness,
): CountedBand[] {
  /** The last two bands in each place of the cycle, so that one odd band does not make it forget its look. */
  const seen = times(length, (): TrackBand[] => []);
  const looksRight = (band: TrackBand, number: number): boolean =>
    at(seen, modulo(number, length)).some((earlier) => isAlike(earlier, band, 1));
  const shifts = times(length, (index) => (index % 2 === 0 ? -index / 2 : (index + 1) / 2));
  let [next, series] = [0, 0];
  return bands.map((band, index) => {
    if (band.sectorsPerTrack === undefined) {
      const number = next;
      next += Math.round(lengthOf(band) / usualTracks);
      return { ...band, number, series };
    }
    const followsGap = index > 0 && at(bands, index - 1).sectorsPerTrack === undefined;
    if (followsGap || !looksRight(band, next)) {
      const coming = bands.slice(index, index + Math.max(BANDS_AHEAD, length));
      const fitting = shifts.map(
        (shift) => coming.filter((one, ahead) => looksRight(one, next + shift + ahead)).length,
      );
      const most = Math.max(...fitting);
      // Where one of two surfaces begins a zone only half can fit, which is enough if none did before.
      const fewest = Math.max(coming.length, BANDS_AHEAD) / 2 + (at(fitting, 0) > 0 ? 1 / 2 : 0);
      if (length > 1 && most >= fewest) {
        if (followsGap || most >= 2 * at(fitting, 0)) next += at(shifts, fitting.indexOf(most));
      } else if (followsGap && next > 0 && seen.some((earlier) => earlier.length > 0)) series++;
    }
    const slot = at(seen, modulo(next, length));
    slot.splice(0, slot.length - 1);
    slot.push(band);
    return { ...band, number: next++, series };
  });
}

/** The share of bands that look like their mirror image, if the order of surfaces reverses before band `turn`. */
function mirroredShare(
  bands: readonly CountedBand[],
  length: number,
  turn: number,
  isAlike: Likeness,
): number {
  const pairs = bands.flatMap((band, index) => {
    const intoSweep = modulo(band.number - turn, length / 2);
    const mirror = bands[index - 2 * intoSweep - 1];
    return mirror && band.series === 0 && band.sectorsPerTrack ? [isAlike(mirror, band, 1 / 2)] : [];
  });
  return pairs.filter(Boolean).length / pairs.length || 0;
}
