import { at } from '../../numbers.js';
import type { Landmarks } from './landmarks.js';
import type { SurveyedPiece } from './measured.js';

/** Ends this near along the travel may touch, given the noise of timing. */
const TOUCHING_SHARE = 0.025;
/** A seek across slipped tracks takes up to this much longer than one to the next track. Unrivalled, half. */
const AT_MOST_SLIPPED_MS = 0.4;
/** The seek within a surface must beat any that switches heads by this much. */
const CLEAR_LEAD_MS = 0.1;
const TRIES = 2;
/** Which way a shorter band runs is lost in the noise. */
const SHORTEST_BAND_SHARE = 0.25;

/** One end of a band. */
interface Tip {
  piece: SurveyedPiece;
  track: number;
  field: 'firstShare' | 'lastShare';
}

interface Band {
  pieces: SurveyedPiece[];
  outer: Tip;
  inner: Tip;
}

const shareAt = ({ piece, field }: Tip): number => piece[field];

/**
 * Chains bands into surfaces, and sets their heads. Where one band ends, the next on its surface begins a
 * track away, while any other needs a head switch. Returns the number of surfaces, or null if that did not show.
 */
export function linkSurfaces(pieces: readonly SurveyedPiece[], landmarks: Landmarks): number | null {
  const shortestTracks = SHORTEST_BAND_SHARE * Math.max(...pieces.map((piece) => tracksOf([piece])));
  const bands = bandsOf(pieces, shortestTracks).filter((band) => tracksOf(band.pieces) >= shortestTracks);
  const surfaces = chain(bands, landmarks);
  if (!surfaces || surfaces.length === bands.length) return null;
  for (const [head, surface] of surfaces.entries()) {
    for (const piece of surface.flatMap((band) => band.pieces)) piece.head = head;
  }
  // A scrap beside a flaw goes with the band before it, unless it has the track size of the next.
  const linked = bands.flatMap((band) => band.pieces);
  for (const scrap of pieces.filter((piece) => !linked.includes(piece))) {
    const before = linked.findLast(({ firstTrack }) => firstTrack < scrap.firstTrack);
    const after = linked.find(({ firstTrack }) => firstTrack > scrap.firstTrack);
    const isAfters =
      !before ||
      (after?.sectorsPerTrack === scrap.sectorsPerTrack && before.sectorsPerTrack !== scrap.sectorsPerTrack);
    scrap.head = (isAfters ? after : before)?.head ?? 0;
  }
  return surfaces.length;
}

/** Undefined if some band fits on no surface. */
function chain(bands: readonly Band[], landmarks: Landmarks): Band[][] | undefined {
  const surfaces: Band[][] = [];
  const innerOf = (surface: readonly Band[]): Tip => at(surface, -1).inner;
  const endingNear = ({ outer }: Band, share: number): Band[][] =>
    surfaces.filter((surface) => Math.abs(shareAt(innerOf(surface)) - shareAt(outer)) < share);
  // A flaw at a band's end keeps it from touching. Such a band waits until only one surface is left for it.
  let waiting: Band[] = [];
  for (const band of bands.toSorted((a, b) => shareAt(a.outer) - shareAt(b.outer))) {
    const near = endingNear(band, 2 * TOUCHING_SHARE);
    const surface = near[touchingTip(near.map(innerOf), band.outer, landmarks)];
    if (surface) joinTips(innerOf(surface), band.outer);
    if (surface) surface.push(band);
    else if (shareAt(band.outer) < TOUCHING_SHARE) surfaces.push([band]);
    else waiting.push(band);
    waiting = waiting.filter((other) => {
      const left = endingNear(other, TOUCHING_SHARE);
      if (left.length === 1) at(left, 0).push(other);
      return left.length !== 1;
    });
  }
  return waiting.length === 0 ? surfaces : undefined;
}

function tracksOf(pieces: readonly SurveyedPiece[]): number {
  return at(pieces, -1).endTrack - at(pieces, 0).firstTrack;
}

/** Joins to its band a short piece that slipped tracks have cut off. Long pieces are linked by timing. */
function bandsOf(pieces: readonly SurveyedPiece[], shortestTracks: number): Band[] {
  const groups: SurveyedPiece[][] = [];
  for (const piece of pieces) {
    const last = groups.at(-1)?.at(-1);
    const goesOn =
      last?.sectorsPerTrack === piece.sectorsPerTrack &&
      Math.abs(last.lastShare - piece.firstShare) < TOUCHING_SHARE;
    if (goesOn && Math.min(tracksOf(at(groups, -1)), tracksOf([piece])) < shortestTracks)
      at(groups, -1).push(piece);
    else groups.push([piece]);
  }
  return groups.map((group) => {
    const first: Tip = { piece: at(group, 0), track: at(group, 0).firstTrack, field: 'firstShare' };
    const last: Tip = { piece: at(group, -1), track: at(group, -1).endTrack - 1, field: 'lastShare' };
    return shareAt(first) <= shareAt(last)
      ? { pieces: group, outer: first, inner: last }
      : { pieces: group, outer: last, inner: first };
  });
}

/** Which of these ends is a track away from the tip, or -1 if none clearly is. */
function touchingTip(ends: readonly Tip[], tip: Tip, landmarks: Landmarks): number {
  const { shortestMs } = landmarks;
  let timesMs = ends.map(() => Number.POSITIVE_INFINITY);
  for (let attempt = 0; attempt < TRIES && ends.length > 0; attempt++) {
    timesMs = ends.map(({ track }, index) =>
      Math.min(at(timesMs, index), landmarks.betweenMs(track, tip.track, shortestMs)),
    );
    const [bestMs = 0, secondMs = Number.POSITIVE_INFINITY] = timesMs.toSorted((a, b) => a - b);
    if (
      bestMs < shortestMs + AT_MOST_SLIPPED_MS / (ends.length === 1 ? 2 : 1) &&
      bestMs < secondMs - CLEAR_LEAD_MS
    )
      return timesMs.indexOf(bestMs);
  }
  return -1;
}

/** Two timings of one place are better than one. */
function joinTips(a: Tip, b: Tip): void {
  const share = (shareAt(a) + shareAt(b)) / 2;
  a.piece[a.field] = share;
  b.piece[b.field] = share;
}
