// Places a map along the arm's travel by timing seeks to each piece of it, whatever the order of the pieces.
import { at, interpolate, runningStarts, times } from '../../numbers.js';
import type { SeekTimer } from '../seek/timer.js';
import { weightedMedian } from './arrangement.js';
import { Landmarks } from './landmarks.js';
import type { Piece, PlacedPiece, TrackIndex } from './pieces.js';
import { linkSurfaces } from './surfaces.js';

/** With more bands than this, timing each would take minutes, and they are too narrow to tell apart. */
export const MOST_BANDS_PLACED = 400;
const FIRST_SLICES = 12;
/** With fewer, the slices would be single tracks, which no seek time tells apart. */
const FEWEST_TRACKS = 2 * FIRST_SLICES;
const MOST_SLICES = 120;
/** A slice whose middle is further than this share of the travel from where its ends suggest has a jump in it. */
const CROOKED_SHARE = 0.015;
const FINEST_SLICE_SHARE = 1 / 2000;
/** More than the longest scratch. */
const SOUND_INSET_TRACKS = 64;
const SCALE_BINS = 24;
/** Over less of the travel than this, the noise of timing swamps a piece's length. */
const SHORTEST_SCALING_SHARE = 0.008;

/** A piece, with the shares of the arm's travel at which its first and last tracks lie. */
export interface SurveyedPiece extends Piece {
  firstShare: number;
  lastShare: number;
  sectorsPerTrack: number;
  head: number;
}

export interface Measured {
  pieces: PlacedPiece[];
  /** Null unless each band could be given its surface. */
  surfaces: number | null;
}

/** `tracksPerCylinder` applies where bands are too many to be placed one by one. Undefined if timing failed. */
export function measurePlaces(
  timer: SeekTimer,
  index: TrackIndex,
  tracksPerCylinder: number,
): Measured | undefined {
  const bands = index.bands();
  const isByBand = bands.length > 0 && bands.length <= MOST_BANDS_PLACED;
  const cut = isByBand ? bands : index.slices(FIRST_SLICES);
  if (cut.length === 0 || index.tracks < FEWEST_TRACKS) return undefined;
  const landmarks = new Landmarks(
    timer,
    index,
    cut.flatMap(({ firstTrack, endTrack }) => [firstTrack, endTrack - 1]),
  );
  const survey = (piece: Piece): SurveyedPiece => ({
    ...piece,
    firstShare: landmarks.shareOf(piece.firstTrack),
    lastShare: landmarks.shareOf(piece.endTrack - 1),
    sectorsPerTrack: index.stretchOf(piece.firstTrack).sectorsPerTrack,
    head: 0,
  });
  const pieces = isByBand
    ? withSoundEnds(cut.map(survey), survey)
    : splitAtJumps(cut.map(survey), survey, index.tracks);
  if (pieces.some(({ firstShare, lastShare }) => Number.isNaN(firstShare + lastShare))) return undefined;
  const surfaces = isByBand ? linkSurfaces(pieces, landmarks) : null;
  const cylinderAt = scaleOf(pieces, isByBand ? 1 : tracksPerCylinder);
  const place = (piece: SurveyedPiece): PlacedPiece => ({
    ...piece,
    firstCylinder: cylinderAt(piece.firstShare),
    lastCylinder: cylinderAt(piece.lastShare),
  });
  return cylinderAt(1) > 0 ? { pieces: pieces.map(place), surfaces } : undefined;
}

/** A flaw can put a band's first or last tracks with its neighbour, far away. Such a band is timed further in. */
function withSoundEnds(
  bands: readonly SurveyedPiece[],
  survey: (piece: Piece) => SurveyedPiece,
): SurveyedPiece[] {
  const tracksOf = ({ firstTrack, endTrack }: Piece): number => endTrack - firstTrack;
  const travelOf = ({ firstShare, lastShare }: SurveyedPiece): number => Math.abs(lastShare - firstShare);
  const usualPace =
    weightedMedian(bands.map((band) => [travelOf(band) / tracksOf(band), tracksOf(band)])) ?? 0;
  return bands.map((band) => {
    const usualTravel = usualPace * tracksOf(band);
    if (Math.abs(travelOf(band) - usualTravel) <= usualTravel / 2 + CROOKED_SHARE) return band;
    const inset = Math.min(SOUND_INSET_TRACKS, Math.floor(tracksOf(band) / 3));
    return {
      ...survey({ firstTrack: band.firstTrack + inset, endTrack: band.endTrack - inset }),
      firstTrack: band.firstTrack,
      endTrack: band.endTrack,
    };
  });
}

/** Halves slices until the arm moves evenly within each. */
function splitAtJumps(
  slices: SurveyedPiece[],
  survey: (piece: Piece) => SurveyedPiece,
  allTracks: number,
): SurveyedPiece[] {
  const done: SurveyedPiece[] = [];
  for (let slice = slices.shift(); slice; slice = slices.shift()) {
    const { firstTrack, endTrack, firstShare, lastShare } = slice;
    const middle = Math.floor((firstTrack + endTrack) / 2);
    const maySplit =
      done.length + slices.length < MOST_SLICES && middle - firstTrack > allTracks * FINEST_SLICE_SHARE + 1;
    const halves = maySplit
      ? [survey({ firstTrack, endTrack: middle }), survey({ firstTrack: middle, endTrack })]
      : [];
    const isCrooked =
      maySplit && Math.abs(at(halves, 1).firstShare - (firstShare + lastShare) / 2) > CROOKED_SHARE;
    if (isCrooked) slices.push(...halves);
    else done.push(...(maySplit ? halves : [slice]));
  }
  return done.sort((a, b) => a.firstTrack - b.firstTrack);
}

/** Turns shares into cylinders. Each piece says how many tracks lie between two shares. */
function scaleOf(pieces: readonly SurveyedPiece[], tracksPerCylinder: number): (share: number) => number {
  const sampled = times(SCALE_BINS, (bin) => {
    let [cylinders, shares] = [0, 0];
    for (const { firstTrack, endTrack, firstShare, lastShare } of pieces) {
      const [low, high] = [Math.min(firstShare, lastShare), Math.max(firstShare, lastShare)];
      const overlap = Math.min(high, (bin + 1) / SCALE_BINS) - Math.max(low, bin / SCALE_BINS);
      const isJump =
        (high - low) * FINEST_SLICE_SHARE > (endTrack - firstTrack) / at(pieces, -1).endTrack / SCALE_BINS;
      if (overlap <= 0 || high - low < SHORTEST_SCALING_SHARE || isJump) continue;
      cylinders += (((endTrack - firstTrack) / tracksPerCylinder) * overlap) / (high - low);
      shares += overlap;
    }
    return { bin, cylinders: cylinders / shares / SCALE_BINS };
  }).filter(({ cylinders }) => Number.isFinite(cylinders));
  // A bin that no piece covers is taken to be like the nearest that one does.
  const widths = times(
    SCALE_BINS,
    (bin) => sampled.toSorted((a, b) => Math.abs(a.bin - bin) - Math.abs(b.bin - bin))[0]?.cylinders ?? 0,
  );
  const edges = times(SCALE_BINS + 1, (bin) => bin / SCALE_BINS);
  const cylinders = runningStarts(widths);
  return (share) => interpolate(edges, cylinders, share);
}
