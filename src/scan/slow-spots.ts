// A slow read proves nothing: another program, a chore or the host may have caused it. Its blocks become a suspect, and
// are read again later. Whichever short piece is slow then is tried again and again, from the medium, until it is
// quick once or has been slow more often than chance allows.
import { clamp, round } from '../numbers.js';
import type { Pace } from './pace.js';
import type { Rereads, Showing } from './rereads.js';
import type { Scan, SlowSpot, Suspect } from './schema.js';
import { DELAY_TURNS, RECHECKS } from './tuning.js';
import type { Yielding } from './yielding.js';

/** Other programs' reads push most suspects out of the cache by the next round, at no cost. */
const CACHED_TIMES_BEFORE_EVICTING = 2;
/** Another program can make a step back look like a long seek, but not this often running. */
const FAR_TIMES_TO_CLEAR = 5;
const MOST_UNCLEAR_TIMES = 24;

interface Case extends Suspect {
  /** Zero until a reread has narrowed it to one short piece. */
  slowTimes: number;
  leastExtraMs: number;
  /** These count since it was last slow. */
  farTimes: number;
  unclearTimes: number;
  cachedTimes: number;
  evictionReads: number;
  /** How many evictions there had been when it was last read. */
  evictionsSeen: number;
}

export interface SlowSpotParts {
  pace: Pace;
  yielding: Yielding;
  rereads: Rereads;
  /** How many stretches the cache keeps, if a profile says. */
  segments: number | undefined;
}

export class SlowSpots {
  readonly found: SlowSpot[];
  untimedBlocks: number;
  private round: Case[] = [];
  private waiting: Case[] = [];
  private evictions = 0;
  /** Where the blocks end that were slow in the last trial. */
  private slowEndLba = -1;

  constructor(
    private readonly parts: SlowSpotParts,
    scan: Scan,
  ) {
    this.found = [...scan.slow];
    this.untimedBlocks = scan.untimedBlocks;
    for (const suspect of scan.suspects) this.suspect(suspect);
  }

  get suspects(): Suspect[] {
    return [...this.round, ...this.waiting].map(({ lba, blocks, msPerBlock }) => ({
      lba,
      blocks,
      msPerBlock,
    }));
  }

  get isInRound(): boolean {
    return this.round.length > 0;
  }

  get hasSuspects(): boolean {
    return this.isInRound || this.waiting.length > 0;
  }

  suspect(suspect: Suspect): void {
    const last = this.waiting.at(-1);
    if (last?.slowTimes === 0 && last.lba + last.blocks === suspect.lba) last.blocks += suspect.blocks;
    else this.open(suspect, 0);
  }

  startRound(): void {
    this.round = [...this.round, ...this.waiting.splice(0)].sort((a, b) => a.lba - b.lba);
  }

  /** Rereads the round's next suspect. It stays in the round meanwhile, so that a stop does not lose it. */
  recheckNext(): void {
    const [next] = this.round;
    if (!next) return;
    const { rereads } = this.parts;
    if (next.cachedTimes >= CACHED_TIMES_BEFORE_EVICTING && next.evictionsSeen === this.evictions) {
      rereads.evict(next.lba, next.evictionReads);
      this.evictions++;
    }
    const isOpen = next.slowTimes === 0 ? this.narrow(next) : this.judge(next, this.trial(next));
    next.evictionsSeen = this.evictions;
    this.round.shift();
    if (isOpen) this.waiting.push(next);
  }

  giveUp(): void {
    for (const { blocks } of this.suspects) this.untimedBlocks += blocks;
    this.round = [];
    this.waiting = [];
  }

  private open({ lba, blocks, msPerBlock }: Suspect, slowTimes: number): void {
    const isFull = this.round.length + this.waiting.length >= RECHECKS.mostSuspects;
    if (isFull || this.found.length >= RECHECKS.mostSlowSpots) {
      this.untimedBlocks += blocks;
      return;
    }
    const { segments } = this.parts;
    this.waiting.push({
      ...{ lba, blocks, msPerBlock, slowTimes, leastExtraMs: Number.POSITIVE_INFINITY },
      ...{ farTimes: 0, unclearTimes: 0, cachedTimes: 0, evictionsSeen: this.evictions },
      evictionReads: segments === undefined ? RECHECKS.firstEvictionReads : segments + 1,
    });
  }

  /** Goes through a stretch in short pieces, and opens a case for each that is slow. False once none is left. */
  private narrow(stretch: Case): boolean {
    const { pace, yielding, rereads } = this.parts;
    const { msPerBlock } = stretch;
    const pieceBlocks = pace.shortReadBlocks(msPerBlock);
    for (let followsOn = false; stretch.blocks > 0; followsOn = true) {
      if (followsOn && !yielding.isCalm) return true;
      const piece = { lba: stretch.lba, blocks: Math.min(pieceBlocks, stretch.blocks), msPerBlock };
      const showing = rereads.glance(piece.lba, piece.blocks, msPerBlock, followsOn);
      if (showing === 'cached') return followsOn || this.judge(stretch, showing);
      if (showing === 'slow') this.open(piece, 1);
      stretch.lba += piece.blocks;
      stretch.blocks -= piece.blocks;
      stretch.cachedTimes = 0;
    }
    return false;
  }

  private trial(piece: Case): Showing {
    const followsSlowBlocks =
      piece.lba === this.slowEndLba || this.found.some(({ lba, blocks }) => lba + blocks === piece.lba);
    const showing = this.parts.rereads.trial(piece, followsSlowBlocks);
    this.slowEndLba = showing === 'slow' ? piece.lba + piece.blocks : -1;
    return showing;
  }

  /** Returns whether the case stays open. */
  private judge(suspect: Case, showing: Showing): boolean {
    switch (showing) {
      case 'slow':
        return !this.confirms(suspect);
      case 'quick':
        // A weak sector is not slow every time, so one that has often been slow gets another chance.
        suspect.slowTimes -= 2;
        return suspect.slowTimes > 0;
      case 'far':
        return ++suspect.farTimes < FAR_TIMES_TO_CLEAR;
      case 'unreadable':
        return false;
      case 'cached':
        suspect.cachedTimes++;
        if (suspect.evictionsSeen < this.evictions) suspect.evictionReads *= 2;
        return this.keepsIf(suspect, suspect.evictionReads <= RECHECKS.mostEvictionReads);
      case 'unclear':
        return this.keepsIf(suspect, ++suspect.unclearTimes < MOST_UNCLEAR_TIMES);
    }
  }

  private keepsIf(suspect: Case, isWorthTrying: boolean): boolean {
    if (!isWorthTrying) this.untimedBlocks += suspect.blocks;
    return isWorthTrying;
  }

  private confirms(piece: Case): boolean {
    const { yielding, rereads } = this.parts;
    Object.assign(piece, { slowTimes: piece.slowTimes + 1, farTimes: 0, unclearTimes: 0, cachedTimes: 0 });
    piece.leastExtraMs = Math.min(piece.leastExtraMs, rereads.extraMs);
    // A trial is held up by whatever arrives during its step back.
    const chance = clamp(yielding.holdUpsPerTurn * DELAY_TURNS.nearSeek, ...RECHECKS.heldUpChances);
    if (chance ** piece.slowTimes > RECHECKS.falseSpotChance) return false;
    this.found.push({ lba: piece.lba, blocks: piece.blocks, extraMs: round(piece.leastExtraMs, 1) });
    return true;
  }
}
