// How far the drive has come with a sequential run of cached writes. Some drives write out all that they hold before
// they serve a read, and a stream gains nothing from waiting in the cache. So it is best sent only a little ahead of
// the heads. Too little, and the drive runs dry and loses a turn; the lead is learnt from how often that happens.
import { clamp } from '../../numbers.js';
import { Place } from '../../profile/layout.js';
import type { HeadPosition } from './head-position.js';
import { Timeline } from './timeline.js';

/** The least covers a command and a timer's usual delay. The most is as good as no pacing, for a slow host or writer. */
const LEAD_MS = { least: 1.2, most: 64 };
/** Each lost turn lengthens the lead by this factor. */
const LEAD_GROWTH = 1.2;

export class WriteStream {
  private leadMs = LEAD_MS.least;
  private readonly timeline: Timeline;
  private readonly place = new Place();
  private endLba = -1;
  /** When what has been sent will be on the medium. NaN if that is not known, or if a read has had the arm since. */
  private writtenMs = Number.NaN;

  /** The lead settles where running dry takes `affordableShare` of the time. */
  constructor(
    private readonly heads: HeadPosition,
    private readonly affordableShare: number,
  ) {
    this.timeline = new Timeline(heads);
  }

  /** When to send the write that begins at `lba`. NaN unless it goes on from the last. */
  dueMs(lba: number): number {
    return lba === this.endLba ? this.writtenMs - this.leadMs : Number.NaN;
  }

  /** Whether a write that is sent now goes on from the last, but too late. */
  runsDry(lba: number, nowMs: number): boolean {
    return lba === this.endLba && nowMs > this.writtenMs;
  }

  /** Takes in a write that is about to be sent. */
  noteWrite(lba: number, blocks: number, nowMs: number): void {
    const joinsOn = lba === this.endLba && nowMs <= this.writtenMs;
    const lostTurns = this.runsDry(lba, nowMs) ? 1 : 0;
    if (!joinsOn) this.begin(lba, nowMs);
    const writtenMs = this.timeline.passedMs(lba + blocks);
    const turns =
      joinsOn && writtenMs > this.writtenMs ? (writtenMs - this.writtenMs) / this.heads.spindle.periodMs : 0;
    const growth = LEAD_GROWTH ** (lostTurns - this.affordableShare * turns);
    this.leadMs = clamp(this.leadMs * growth, LEAD_MS.least, LEAD_MS.most);
    this.writtenMs = writtenMs;
    this.endLba = lba + blocks;
  }

  /** A read or a flush has had the arm. */
  interrupt(): void {
    this.writtenMs = Number.NaN;
  }

  /** It takes the earliest pass that is possible. A later one only leaves more in the cache than was meant. */
  private begin(lba: number, nowMs: number): void {
    const { heads, place, timeline } = this;
    if (heads.spindle.isLost(nowMs) || !heads.trust.holds || !heads.findMapped(lba, place)) {
      timeline.forget();
      return;
    }
    const seekMs = heads.knowsArm ? heads.seekMs(place) : 0;
    timeline.start(lba, heads.spindle.nextPassMs(place.angle, nowMs + seekMs));
  }
}
