import { at } from '../../numbers.js';
import type { Landmarks } from './landmarks.js';
import type { SurveyedPiece } from './measured.js';

/** Ends this near along the travel may touch, given the noise of timing. */
const TOUCHING_SHARE = 0.025;
/** A seek across slipped tracks takes up to this much longer than one to the next track. */
const AT_MOST_SLIPPED_MS = 0.4;
/** The seek within a surface must beat any that switches heads by this much. */
const CLEAR_LEAD_MS = 0.1;
const TRIES = 3;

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
  const bands = bandsOf(pieces).sort((a, b) => shareAt(a.outer) - shareAt(b.outer));
  const surfaces: Band[][] = [];
  for (const band of bands) {
    const { outer } = band;
    const near = surfaces.filter(
      (surface) => Math.abs(shareAt(at(surface, -1).inner) - shareAt(outer)) < TOUCHING_SHARE,
    );
    const ends = near.map((surface) => at(surface, -1).inner);
    const surface = near[touchingTip(ends, outer, landmarks)];
    if (surface) surface.push(band);
    else if (shareAt(outer) < TOUCHING_SHARE) surfaces.push([band]);
    else return null;
  }
  if (surfaces.length === bands.length) return null;
  for (const [head, surface] of surfaces.entries()) {
    for (const [index, band] of surface.entries()) {
      for (const piece of band.pieces) piece.head = head;
      if (index > 0) joinTips(at(surface, index - 1).inner, band.outer);
    }
  }
  return surfaces.length;
}

/** Joins the pieces into which slipped tracks have cut a band. */
function bandsOf(pieces: readonly SurveyedPiece[]): Band[] {
  const groups: SurveyedPiece[][] = [];
  for (const piece of pieces) {
    const last = groups.at(-1)?.at(-1);
    const goesOn =
      last?.sectorsPerTrack === piece.sectorsPerTrack &&
      Math.abs(last.lastShare - piece.firstShare) < TOUCHING_SHARE;
    if (goesOn) at(groups, -1).push(piece);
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
    if (bestMs < shortestMs + AT_MOST_SLIPPED_MS && bestMs < secondMs - CLEAR_LEAD_MS)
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
