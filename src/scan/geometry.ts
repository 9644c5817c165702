// What a profile adds to a scan: how long reads should take, where spots lie, and which of them line up.
import { at, circularMean, round, signedTurn } from '../numbers.js';
import { createPredictor, type Predictor } from '../profile/predictor.js';
import type { Profile } from '../profile/schema.js';
import type { Scratch, Spot } from './schema.js';

/** Two spots can line up by chance. */
const LEAST_SCRATCH_TRACKS = 3;
/** A scratch spoils neighbouring tracks at one angle. Those that Wong (2019) found span up to 35, with gaps. */
const SCRATCH_GAP_CYLINDERS = 35;
const SCRATCH_WIDTH_TURNS = 0.03;

interface Mark {
  surface: number;
  cylinder: number;
  trackLba: number;
  /** Of the spot's middle, and from there to either end. */
  angle: number;
  halfTurns: number;
}

function continues(last: Mark, next: Mark): boolean {
  return (
    last.surface === next.surface &&
    next.cylinder - last.cylinder <= SCRATCH_GAP_CYLINDERS &&
    Math.abs(signedTurn(next.angle - last.angle)) <= last.halfTurns + next.halfTurns + SCRATCH_WIDTH_TURNS
  );
}

export class Geometry {
  private readonly predictor: Predictor;

  constructor(private readonly profile: Profile) {
    this.predictor = createPredictor(profile);
  }

  /** The surface that holds a block, and how long a block there takes to pass under the head. */
  trackOf(lba: number): { surface: number | null; msPerBlock: number } | undefined {
    const { head, sectorsPerTrack } = this.predictor.locate(lba);
    const periodMs = this.profile.rotation?.periodMs;
    return sectorsPerTrack && periodMs
      ? { surface: head, msPerBlock: periodMs / sectorsPerTrack }
      : undefined;
  }

  /** The seek on the way through these blocks, beyond the step to the next track that any stream takes. */
  travelMs(lba: number, blocks: number): number {
    const { seekMs } = this.predictor.predict(Math.max(lba - 1, 0), lba + blocks - 1);
    const halfTurnMs = (this.profile.rotation?.periodMs ?? 0) / 2;
    return Math.max((seekMs ?? 0) - halfTurnMs, 0);
  }

  place(lba: number): Pick<Spot, 'surface' | 'cylinder' | 'angle'> {
    const { head, cylinder, angle } = this.predictor.locate(lba);
    return {
      surface: head ?? undefined,
      cylinder: cylinder ?? undefined,
      angle: angle === null ? undefined : round(angle, 3),
    };
  }

  scratches(spots: readonly Spot[]): Scratch[] {
    const marks = spots.flatMap((spot) => this.markOf(spot) ?? []).sort((a, b) => a.cylinder - b.cylinder);
    const lines: Mark[][] = [];
    let open: Mark[][] = [];
    for (const mark of marks) {
      open = open.filter((line) => mark.cylinder - at(line, -1).cylinder <= SCRATCH_GAP_CYLINDERS);
      const line = open.find((candidate) => continues(at(candidate, -1), mark));
      if (line) line.push(mark);
      else {
        lines.push([mark]);
        open.push(at(lines, -1));
      }
    }
    return lines
      .filter((line) => new Set(line.map(({ trackLba }) => trackLba)).size >= LEAST_SCRATCH_TRACKS)
      .map((line) => ({
        surface: at(line, 0).surface,
        cylinders: [at(line, 0).cylinder, at(line, -1).cylinder],
        angle: round(circularMean(line.map(({ angle }) => angle)).angle, 3),
        spots: line.length,
      }));
  }

  private markOf({ lba, blocks }: Spot): Mark | undefined {
    const { head, cylinder, sector, sectorsPerTrack, angle } = this.predictor.locate(lba);
    if (head === null || cylinder === null || sector === null || !sectorsPerTrack || angle === null)
      return undefined;
    const halfTurns = blocks / sectorsPerTrack / 2;
    return { surface: head, cylinder, trackLba: lba - sector, angle: angle + halfTurns, halfTurns };
  }
}
