// A shingled drive answers for blocks that were never written without reading them, so that such a read checks nothing.
// It shows as a change of pace, and is confirmed by reads of scattered blocks that take no seek.
import type { DriveInfo } from '../disk/disk.js';
import { mergeRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { MIB } from '../units.js';
import type { Reader } from './reader.js';
import type { SparePlaces } from './spare-places.js';
import { DELAY_TURNS } from './tuning.js';

/** More than surfaces differ by, and less than the link is faster than the medium. */
const PACE_CHANGE = 1.3;
/** Wider than a cache segment, so that probes this far apart cannot serve each other. */
const PROBE_SPACING_BYTES = 16 * MIB;
const PROBES = 5;
/** A wrong verdict lasts no longer than this. */
const PROBE_AGAIN_BYTES = 1024 * MIB;
/** Past this many stretches new ones are joined to the last, which errs towards "not checked". */
const MOST_STRETCHES = 4096;

export class Unwritten {
  /** Whether the blocks now being read are answered without the medium. */
  isHere = false;
  private readonly stretches: BlockRange[] = [];
  private last: { msPerBlock: number; lba: number } | undefined;
  private probedLba = 0;
  /** Where the reads began that call for a probe. */
  private doubtedLba: number | undefined;

  /** `hasArm` says whether the device is known to rotate. Until it is, quick answers are taken for flash. */
  constructor(
    private readonly info: DriveInfo,
    private readonly turnMs: number,
    private readonly known: readonly BlockRange[],
    public hasArm: boolean,
  ) {}

  get ranges(): BlockRange[] {
    return mergeRanges([...this.known, ...this.stretches]);
  }

  get wantsProbe(): boolean {
    return this.doubtedLba !== undefined && this.info.nominalRpm !== 0;
  }

  noteRead(lba: number, blocks: number): void {
    if (!this.last) this.doubtedLba ??= lba;
    if (this.isHere) this.add([lba, lba + blocks]);
  }

  notePace(msPerBlock: number, lba: number): void {
    const { last } = this;
    this.last = { msPerBlock, lba };
    if (!last) return;
    const speedUp = last.msPerBlock / msPerBlock;
    const isStale = (lba - this.probedLba) * this.info.blockBytes > PROBE_AGAIN_BYTES;
    if (this.isHere ? speedUp < 1 / PACE_CHANGE || isStale : speedUp > PACE_CHANGE)
      this.doubtedLba ??= last.lba;
  }

  /** Reads a few sectors ahead of the stream, which has come to `lba`. The majority decides. */
  probe(reader: Reader, places: SparePlaces, lba: number): void {
    const spacing = PROBE_SPACING_BYTES / this.info.blockBytes;
    const votes = { quick: 0, slow: 0 };
    // Backwards, away from read-ahead.
    for (let place = PROBES; place > 0 && Math.max(votes.quick, votes.slow) < PROBES / 2; place--) {
      const sector = places.draw(lba + place * spacing, lba + (place + 0.5) * spacing);
      if (sector === undefined) continue;
      const durationMs = reader.timeSectorMs(sector);
      // The next probe could well fall into the same damage.
      if (durationMs === Number.POSITIVE_INFINITY) break;
      votes[durationMs < DELAY_TURNS.cached * this.turnMs ? 'quick' : 'slow']++;
    }
    this.hasArm ||= votes.slow > PROBES / 2;
    this.isHere = this.hasArm && votes.quick > PROBES / 2;
    if (this.isHere) this.add([this.doubtedLba ?? lba, lba]);
    this.probedLba = lba;
    this.doubtedLba = undefined;
  }

  private add([first, end]: BlockRange): void {
    const last = this.stretches.at(-1);
    if (last && (first <= last[1] || this.stretches.length >= MOST_STRETCHES))
      last[1] = Math.max(last[1], end);
    else this.stretches.push([first, end]);
  }
}
