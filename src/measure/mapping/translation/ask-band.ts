// Measures a band of a drive that translates addresses. Asking is several times quicker than timing, so the drive
// is asked where the tracks begin and end, and only their angles are timed. Flaws then cost little.
import { at, signedTurn } from '../../../numbers.js';
import { bisect, lastWhere } from '../../search.js';
import {
  type Band,
  type BandRun,
  findTrack,
  firstTracksOf,
  fullestOf,
  haveSameRuns,
  type MeasuredBand,
  sectorsIn,
  tracksIn,
  withRun,
} from '../band.js';
import { checkInside, spreadOver } from '../check-tracks.js';
import type { TrackStart } from '../measure-track.js';
import { SkewLine } from '../skew-line.js';
import type { Timings } from '../timings.js';
import { MOST_RUNS_IN_BAND, SECTORS_PER_TRACK } from '../tuning.js';
import type { TrackAsker } from './track-asker.js';

/** A timing that fits one of this many bands is believed. With more, a delayed one too often would. */
const BANDS_EXPECTED = 4;

/**
 * Undefined if timing does not bear the drive's answers out. The holes in its tracks are left for translate.ts to put
 * in. `candidates` are bands that it may be like, the likeliest first.
 */
export function askBand(
  timings: Timings,
  asker: TrackAsker,
  start: TrackStart,
  candidates: readonly Band[],
): MeasuredBand | undefined {
  const asked = askRuns(asker, start, candidates);
  const first = at(asked, 0);
  // Addresses do not show whether a track fills its turn.
  const endsOnSlope = ({ sectors, slots }: BandRun, address: number, angle: number): boolean => {
    const expected = angle + (sectors - 1) / slots;
    return timings.isSame(timings.believed(address + sectors - 1, [expected]), expected);
  };
  const alike = candidates.filter(({ runs }) => fullestOf(runs).slots === first.slots);
  const hasHoles = first.sectors < first.slots;
  if (alike.length === 0 && (hasHoles || !endsOnSlope(first, start.address, start.angle))) return undefined;

  const likeliest = [...alike, ...candidates].slice(0, BANDS_EXPECTED);
  const line = followSkew(timings, start, asked, likeliest);
  let runs = firstTracksOf(asked, line.lastTrack + 1);
  const last = at(runs, -1);
  if (last.endsEarly && !alike.some((band) => haveSameRuns(band.runs, runs))) {
    const lastAddress = start.address + sectorsIn(runs) - last.sectors;
    if (!endsOnSlope(last, lastAddress, line.angleAt(line.lastTrack))) runs = runs.slice(0, -1);
  }
  const lastAngle = line.angleAt(tracksIn(runs) - 1);
  const nextAddress = start.address + sectorsIn(runs);
  const expected = likeliest.map(({ exitSkew }) => lastAngle + exitSkew);
  const nextAngle = nextAddress < start.endAddress ? timings.believed(nextAddress, expected) : undefined;
  const exitSkew = signedTurn((nextAngle ?? lastAngle) - lastAngle);
  return { runs, skew: signedTurn(line.skew), exitSkew, angle: line.angleAt(0), nextAngle };
}

/** A track that ends early has spares or a hole at its end, unless it is the first of a lower density. */
type AskedRun = BandRun & { endsEarly?: boolean };

/** The tracks from here on that have one size, holes aside, and share a surface or else a cylinder. */
function askRuns(asker: TrackAsker, start: TrackStart, candidates: readonly Band[]): AskedRun[] {
  const { endAddress } = start;
  const likelySlots = candidates[0] ? fullestOf(candidates[0].runs).slots : SECTORS_PER_TRACK.nominal;
  const { used, slots } = asker.extentAt(start.address, likelySlots, endAddress);
  const first = asker.translate(start.address);
  if (first.sector > 0 || start.address + used >= endAddress)
    return [{ tracks: 1, sectors: used, slots, isEven: true }];
  const shared = asker.translate(start.address + used).head === first.head ? 'head' : 'cylinder';
  const isInBand = (address: number, sector: number): boolean => {
    const place = address < endAddress ? asker.translate(address) : undefined;
    return place?.[shared] === first[shared] && place.sector === sector;
  };
  const likelyTracks = Math.max(0, ...candidates.slice(0, BANDS_EXPECTED).map(({ runs }) => tracksIn(runs)));

  let runs: AskedRun[] = [];
  while (runs.length < MOST_RUNS_IN_BAND) {
    const address = start.address + sectorsIn(runs);
    if (!isInBand(address, 0)) break;
    const track = asker.extentAt(address, slots, endAddress);
    const run = { tracks: 1, sectors: track.used, slots, isEven: true };
    if (track.slots < slots && track.used === track.slots) return [...runs, { ...run, endsEarly: true }];
    if (track.slots !== slots) break;
    if (track.used === slots) {
      const areWhole = (tracks: number): boolean => isInBand(address + tracks * slots - 1, slots - 1);
      const goesOn = (tracks: number): boolean => isInBand(address + tracks * slots, 0);
      const likely = Math.max(likelyTracks - tracksIn(runs), 1);
      if (!areWhole(likely)) run.tracks = bisect(areWhole, 1, likely);
      else run.tracks = goesOn(likely) ? lastWhere(areWhole, likely, likely, endAddress) : likely;
    }
    runs = withRun(runs, run);
  }
  return runs;
}

/** The line through the starts of the tracks, as far as they lie on one. */
function followSkew(
  timings: Timings,
  start: TrackStart,
  runs: readonly BandRun[],
  candidates: readonly Band[],
): SkewLine {
  const tracks = tracksIn(runs);
  if (tracks === 1) return new SkewLine(timings.noiseTurns, start.angle, 0, 0);
  const addressOf = (track: number): number => start.address + findTrack(runs, track).offset;
  const expected = candidates.map(({ skew }) => start.angle + skew);
  const secondAngle = timings.believed(addressOf(1), expected);
  const firstSkew = signedTurn(secondAngle - start.angle);
  const known = candidates.find((band) => tracksIn(band.runs) > 1 && timings.isSame(band.skew, firstSkew));
  const line = new SkewLine(
    timings.noiseTurns,
    start.angle,
    known?.skew ?? firstSkew,
    known ? tracksIn(known.runs) - 1 : 0,
  );
  line.add(1, secondAngle);

  const angleOnLine = (track: number, repeatsFailure = true): number | undefined => {
    const { sectors, slots } = findTrack(runs, track).run;
    // Of a track with holes, only the first sector is sure to be in its place.
    const usable = sectors === slots ? sectors : 1;
    const expected = {
      address: addressOf(track),
      sectors: usable,
      slots,
      angle: line.angleAt(track),
      skew: line.skew,
    };
    const { holds, lateTurns } = checkInside(timings, expected, line.toleranceAt(track), repeatsFailure);
    return holds ? expected.angle + lateTurns : undefined;
  };
  for (let bad = tracks; ; ) {
    while (line.lastTrack + 1 < bad) {
      const aim = bad < tracks ? Math.floor((line.lastTrack + bad) / 2) : tracks - 1;
      const track = Math.min(aim, line.reach(timings.mostDoubtTurns));
      // While bisecting, a late timing only cuts the band sooner.
      const angle = angleOnLine(track, bad === tracks);
      if (angle === undefined) bad = track;
      else line.add(track, angle);
    }
    const inside = spreadOver(timings, line.lastTrack).filter((track) => track > 1);
    const wrong = inside.find((track) => angleOnLine(track) === undefined);
    if (wrong === undefined) return line;
    bad = wrong;
    line.cutAt(wrong);
  }
}
