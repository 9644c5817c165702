// Cuts a map into pieces, within each of which the arm moves evenly as tracks are used.
import { at, lastAtMost, runningStarts, times } from '../../numbers.js';
import type { Run } from '../../profile/runs.js';
import { isNear } from '../angles.js';
import { middleOfTrack, type Stretch } from '../mapping/draft.js';

/** A shorter stretch is a flaw or a leftover, and goes with a neighbour. */
const SHORTEST_PIECE_TRACKS = 16;
/** Wider than any tolerance, since a wrong join costs only accuracy. */
const SAME_LINE_TURNS = 0.03;

/** Tracks are numbered through the whole map. */
export interface Piece {
  firstTrack: number;
  endTrack: number;
}

export interface PlacedPiece extends Piece {
  firstCylinder: number;
  lastCylinder: number;
  head: number;
}

export class TrackIndex {
  private readonly firstTracks: number[];

  constructor(readonly stretches: readonly Stretch[]) {
    this.firstTracks = runningStarts(stretches.map(({ tracks }) => tracks));
  }

  get tracks(): number {
    return at(this.firstTracks, -1);
  }

  stretchOf(track: number): Stretch {
    return at(this.stretches, lastAtMost(this.firstTracks, track));
  }

  lbaOf(track: number): number {
    const index = lastAtMost(this.firstTracks, track);
    return middleOfTrack(at(this.stretches, index), track - at(this.firstTracks, index));
  }

  /** One piece for each band, or part of one between slipped tracks. Each begins and ends on a mapped track. */
  bands(): Piece[] {
    const pieces: Piece[] = [];
    let last: { stretch: Stretch; firstTrack: number } | undefined;
    for (const [index, stretch] of this.stretches.entries()) {
      if (!stretch.mapped || stretch.tracks < SHORTEST_PIECE_TRACKS) continue;
      const firstTrack = at(this.firstTracks, index);
      const endTrack = firstTrack + stretch.tracks;
      const goesOn =
        last?.stretch.sectorsPerTrack === stretch.sectorsPerTrack &&
        isNear(
          stretch.angle,
          last.stretch.angle + (firstTrack - last.firstTrack) * last.stretch.skew,
          SAME_LINE_TURNS,
        );
      if (goesOn) at(pieces, -1).endTrack = endTrack;
      else pieces.push({ firstTrack, endTrack });
      last = { stretch, firstTrack };
    }
    return pieces;
  }

  /** About this many pieces of equal length, none of which spans a long unmapped stretch. */
  slices(count: number): Piece[] {
    const wanted = this.tracks / count;
    const spans: Piece[] = [];
    for (const [index, { mapped, tracks }] of this.stretches.entries()) {
      const [last, firstTrack] = [spans.at(-1), at(this.firstTracks, index)];
      if (!mapped) continue;
      if (last && firstTrack - last.endTrack < wanted / count) last.endTrack = firstTrack + tracks;
      else spans.push({ firstTrack, endTrack: firstTrack + tracks });
    }
    return spans.flatMap(({ firstTrack, endTrack }) => {
      const parts = Math.ceil((endTrack - firstTrack) / wanted);
      const edge = (part: number): number =>
        firstTrack + Math.round((part * (endTrack - firstTrack)) / parts);
      return times(parts, (part) => ({ firstTrack: edge(part), endTrack: edge(part + 1) }));
    });
  }
}

/** Gives runs the cylinders and heads of their pieces. Tracks between pieces go with the nearer one's end. */
export function placeRuns(runs: readonly Run[], pieces: readonly PlacedPiece[]): Run[] {
  const firstTracks = pieces.map(({ firstTrack }) => firstTrack);
  const placed: Run[] = [];
  let track = 0;
  for (const run of runs) {
    for (let done = 0; done < run.tracks; ) {
      const index = lastAtMost(firstTracks, track);
      const [before, after] = [pieces[index], pieces[index + 1]];
      const isInside = before !== undefined && track < before.endTrack;
      const end = isInside ? before.endTrack : (after?.firstTrack ?? Number.POSITIVE_INFINITY);
      const tracks = Math.min(run.tracks - done, end - track);
      const place = isInside ? within(before, track) : between(before, after, track + tracks / 2);
      placed.push({ ...run, ...place, headStep: 0, tracks, angle: (run.angle + done * run.skew) % 1 });
      done += tracks;
      track += tracks;
    }
  }
  return placed;
}

type Position = Pick<Run, 'cylinder' | 'cylinderStep' | 'head'>;

function within(
  { firstTrack, endTrack, firstCylinder, lastCylinder, head }: PlacedPiece,
  track: number,
): Position {
  const cylinderStep = (lastCylinder - firstCylinder) / Math.max(endTrack - firstTrack - 1, 1);
  return { cylinder: firstCylinder + (track - firstTrack) * cylinderStep, cylinderStep, head };
}

function between(before: PlacedPiece | undefined, after: PlacedPiece | undefined, track: number): Position {
  if (after && (!before || after.firstTrack - track < track - before.endTrack))
    return { cylinder: after.firstCylinder, cylinderStep: 0, head: after.head };
  return { cylinder: before?.lastCylinder ?? 0, cylinderStep: 0, head: before?.head ?? 0 };
}
