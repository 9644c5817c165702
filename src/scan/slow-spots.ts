// A slow read proves nothing: another program, a chore or the host may have caused it. Its blocks become a suspect, and
// are read again later. Whichever short piece is slow then is tried again and again, from the medium, until it has
// been quick more often than slow, or slow more often than chance allows.
import { clamp, round } from '../numbers.js';
import type { BlockRange } from '../profile/schema.js';
import type { Pace } from './pace.js';
import type { Rereads, Showing } from './rereads.js';
import type { Scan, SlowSpot, Suspect } from './schema.js';
import { DELAY_TURNS, READS, RECHECKS } from './tuning.js';
import type { Yielding } from './yielding.js';

/** Other programs' reads push most suspects out of the cache at no cost, so they get a minute's rounds to do it. */
const CACHED_TIMES_BEFORE_EVICTING = 12;
/** Another program can make a step back look like a long seek, or the cache like the medium, but not this often running. */
const FAR_TIMES_TO_CLEAR = 5;
/** Enough for the eviction to grow to its greatest length, with tries to spare. */
const MOST_CACHED_TIMES = CACHED_TIMES_BEFORE_EVICTING + 16;

interface Case extends Suspect {
  /** Zero until a reread has narrowed it to one short piece. */
  slowTimes: number;
  quickTimes: number;
  leastExtraMs: number;
  /** These count since it was last slow. */
  farTimes: number;
  cachedTimes: number;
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
  private evictionReads: number;

  constructor(
    private readonly parts: SlowSpotParts,
    scan: Scan,
  ) {
    this.evictionReads = parts.segments === undefined ? RECHECKS.firstEvictionReads : parts.segments + 1;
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

  /** Suspects from before the scan knew the pace here take the one that it then finds, if they lie in these blocks. */
  setPace(msPerBlock: number, [first, end]: BlockRange): void {
    for (const suspect of [...this.round, ...this.waiting])
      if (suspect.lba >= first && suspect.lba < end) suspect.msPerBlock = msPerBlock;
  }

  startRound(): void {
    this.round = [...this.round, ...this.waiting.splice(0)].sort((a, b) => a.lba - b.lba);
  }

  /** Starts a round that follows the last at once, so that nobody else will have pushed its suspects out of the cache. */
  startHurriedRound(): void {
    for (const suspect of this.waiting) {
      const wasReread = suspect.slowTimes > 0 || suspect.cachedTimes > 0;
      if (wasReread) suspect.cachedTimes = Math.max(suspect.cachedTimes, CACHED_TIMES_BEFORE_EVICTING);
    }
    this.startRound();
  }

  /** Rereads the round's next suspect. It stays in the round meanwhile, so that a stop does not lose it. */
  recheckNext(): void {
    const [next] = this.round;
    if (!next) return;
    const { rereads } = this.parts;
    // An eviction for one suspect usually does for all, so that each gets a try without one of its own first.
    const freeTries = next.evictionsSeen === this.evictions ? 0 : 2;
    const evicts = next.cachedTimes >= CACHED_TIMES_BEFORE_EVICTING + freeTries;
    if (evicts) {
      rereads.evict(next.lba, this.evictionReads);
      this.evictions++;
    }
    const isOpen = next.slowTimes === 0 ? this.narrow(next) : this.judge(next, this.trial(next));
    if (evicts && rereads.wasSurelyCached)
      this.evictionReads = Math.min(
        Math.ceil(RECHECKS.evictionGrowth * this.evictionReads),
        RECHECKS.mostEvictionReads,
      );
    next.evictionsSeen = this.evictions;
    this.round.shift();
    if (isOpen) this.waiting.push(next);
  }

  giveUp(): void {
    for (const { blocks } of this.suspects) this.untimedBlocks += blocks;
    this.round = [];
    this.waiting = [];
  }

  private open({ lba, blocks, msPerBlock }: Suspect, slowTimes: number, quickTimes = 0): void {
    const isFull = this.round.length + this.waiting.length >= RECHECKS.mostSuspects;
    if (isFull || this.found.length >= RECHECKS.mostSlowSpots) {
      this.untimedBlocks += blocks;
      return;
    }
    const counts = { slowTimes, quickTimes, farTimes: 0, cachedTimes: 0, evictionsSeen: this.evictions };
    this.waiting.push({ lba, blocks, msPerBlock, leastExtraMs: Number.POSITIVE_INFINITY, ...counts });
  }

  /** Goes through a stretch in short pieces, and opens a case for each that is slow. False once none is left. */
  private narrow(stretch: Case): boolean {
    const { pace, yielding, rereads } = this.parts;
    const { msPerBlock } = stretch;
    const pieceBlocks = pace.shortReadBlocks(msPerBlock);
    const passed: Suspect[] = [];
    for (let followsOn = false; stretch.blocks > 0; followsOn = true) {
      if (followsOn && !yielding.isCalm) return true;
      const piece = { lba: stretch.lba, blocks: Math.min(pieceBlocks, stretch.blocks), msPerBlock };
      const showing = followsOn
        ? rereads.readOn(piece, piece.blocks === stretch.blocks)
        : rereads.glance(piece);
      if (showing === 'cached') return followsOn || this.judge(stretch, showing);
      if (showing === 'sought' && this.judge(stretch, showing)) return true;
      if (showing === 'slow') {
        for (const before of passed.splice(0).slice(-READS.lateNewsReads)) this.open(before, 1, 1);
        this.open(piece, 1);
      } else if (showing === 'quick') passed.push(piece);
      stretch.lba += piece.blocks;
      stretch.blocks -= piece.blocks;
      Object.assign(stretch, { farTimes: 0, cachedTimes: 0 });
    }
    return false;
  }

  private trial(piece: Case): Showing {
    const slowInTrials = [...this.round, ...this.waiting].filter(({ slowTimes }) => slowTimes > 1);
    const followsSlowBlocks = [...this.found, ...slowInTrials].some(
      ({ lba, blocks }) => lba + blocks === piece.lba,
    );
    return this.parts.rereads.trial(piece, followsSlowBlocks);
  }

  /** Returns whether the case stays open. */
  private judge(suspect: Case, showing: Showing): boolean {
    switch (showing) {
      case 'slow':
        return !this.confirms(suspect);
      case 'quick':
        // One proves nothing: a weak sector is not always slow, and a cached read that is held up passes for the medium's.
        return ++suspect.quickTimes <= suspect.slowTimes;
      case 'far':
      case 'sought':
        return ++suspect.farTimes < FAR_TIMES_TO_CLEAR;
      case 'unreadable':
        return false;
      case 'cached':
      case 'unclear':
        if (++suspect.cachedTimes < MOST_CACHED_TIMES) return true;
        this.untimedBlocks += suspect.blocks;
        return false;
    }
  }

  private confirms(piece: Case): boolean {
    const { yielding, rereads } = this.parts;
    Object.assign(piece, { slowTimes: piece.slowTimes + 1, farTimes: 0, cachedTimes: 0 });
    piece.leastExtraMs = Math.min(piece.leastExtraMs, rereads.extraMs);
    // A trial is held up by whatever arrives during its step back.
    const chance = clamp(yielding.holdUpsPerTurn * DELAY_TURNS.nearSeek, ...RECHECKS.heldUpChances);
    if (chance ** (piece.slowTimes - piece.quickTimes) > RECHECKS.falseSpotChance) return false;
    this.found.push({ lba: piece.lba, blocks: piece.blocks, extraMs: round(piece.leastExtraMs, 1) });
    return true;
  }
}
