import { median, quantile } from 'simple-statistics';
import { hasCode, VioError } from '../errors.js';
import { clamp, times } from '../numbers.js';
import type { CacheBypass } from '../profile/schema.js';
import { MIB } from '../units.js';
import type { Lab } from './lab.js';

const MAX_EVICTING_READS = 512;
/** Evicting reads stay this near, which is a short seek and yet far wider than any read-ahead. */
const EVICTION_REACH_BYTES = 256 * MIB;
/** A read this much slower than a cache hit is taken to have reached the medium. */
const HIT_ALLOWANCE_MS = 0.25;
/** One fast read after evicting can be luck with the rotation. This many in a row mean too little was evicted. */
const FAILURES_BEFORE_MORE = 3;
/** A noisy host can push the number too high, so now and then fewer are tried. */
const SAMPLES_BEFORE_FEWER = 500;
const HIT_SAMPLES = 41;
const MAX_SPOILED_SAMPLES = 32;

/** Times reads of single sectors from the medium, past the cache and around faults. */
export class Sampler {
  /** When the last sample's command was issued. */
  issuedMs = 0;
  /** Whether other commands came first, so that the arm was no longer where the caller left it. */
  detoured = false;
  /** How long a read from the cache takes. */
  readonly hitMs: number;
  /** How much that varies. It shows the steps in which a USB bridge reports, which one sector's timings can hide. */
  readonly hitSpreadMs: number;
  private evictingReads = 1;
  private failedEvictions = 0;
  private samples = 0;
  private lastLba = -1;
  private readonly buffer: Uint8Array;

  /** With `rcd`, the caller turns the read cache off afterwards. */
  constructor(
    private readonly lab: Lab,
    readonly bypass: CacheBypass,
  ) {
    this.buffer = new Uint8Array(lab.disk.info.physicalBlockBytes);
    const lba = lab.lbaAtShare(0.5);
    const hitsMs = times(HIT_SAMPLES, () => {
      lab.pause(lab.random.next() * HIT_ALLOWANCE_MS);
      return this.plainReadMs(lba);
    });
    this.hitMs = median(hitsMs);
    this.hitSpreadMs = (quantile(hitsMs, 0.85) - quantile(hitsMs, 0.15)) / 2;
  }

  /** When the sector's trailing edge passed the head, plus the host's delay. */
  sample(lba: number): number {
    this.detoured = false;
    if (this.bypass !== 'evict') return this.issue(lba, this.bypass);
    // The sector just read is surely cached. Any other is tried first, since evicting is slow.
    let doneMs = lba === this.lastLba ? undefined : this.issue(lba, undefined);
    for (let reads = this.evictingReads; doneMs === undefined || this.looksCached(doneMs); reads *= 2) {
      if (reads > MAX_EVICTING_READS) {
        // Once eviction has been seen to work, this is one spoiled sample, which callers allow for.
        if (doneMs !== undefined && this.lastLba >= 0) return doneMs;
        throw new VioError(
          'unsupported',
          `Reads still come from a cache after ${MAX_EVICTING_READS} others.`,
        );
      }
      const isFirstTry = reads === this.evictingReads;
      this.evictAround(lba, reads);
      doneMs = this.issue(lba, undefined);
      if (isFirstTry) this.failedEvictions = this.looksCached(doneMs) ? this.failedEvictions + 1 : 0;
    }
    if (this.failedEvictions >= FAILURES_BEFORE_MORE) {
      this.evictingReads = Math.min(Math.ceil(1.5 * this.evictingReads), MAX_EVICTING_READS);
      this.failedEvictions = 0;
    } else if (++this.samples % SAMPLES_BEFORE_FEWER === 0) {
      this.evictingReads = Math.ceil(this.evictingReads / 1.25);
    }
    this.lastLba = lba;
    return doneMs;
  }

  /** The duration of an ordinary read, which the cache may serve. */
  plainReadMs(lba: number): number {
    return this.issue(lba, undefined) - this.issuedMs;
  }

  private looksCached(doneMs: number): boolean {
    return doneMs - this.issuedMs < this.hitMs + HIT_ALLOWANCE_MS;
  }

  private evictAround(lba: number, reads: number): void {
    const { lab } = this;
    const reach = Math.floor(EVICTION_REACH_BYTES / lab.disk.info.blockBytes);
    const first = clamp(lba - reach, lab.firstLba, lba);
    const end = Math.min(first + reach, lab.endLba);
    for (let read = 0; read < reads; read++) this.plainReadMs(lab.randomLba(first, end));
    this.detoured = true;
  }

  private issue(wanted: number, bypass: CacheBypass | undefined): number {
    const { lab } = this;
    const { disk, clock } = lab;
    for (let spoiled = 0; spoiled < MAX_SPOILED_SAMPLES; spoiled++) {
      lab.hooks.checkInterrupt();
      const lba = lab.readable(wanted);
      const disturbances = disk.disturbances;
      try {
        this.issuedMs = clock.now();
        if (bypass === 'verify') disk.verify(lba, lab.sectorBlocks);
        else disk.read(lba, lab.sectorBlocks, this.buffer, 0, bypass === 'fua');
        const doneMs = clock.now();
        if (disk.disturbances === disturbances) return doneMs;
      } catch (error) {
        if (!hasCode(error, 'medium')) throw error;
        lab.recordBadBlock(lba);
      }
      this.detoured = true;
    }
    throw new VioError(
      'device',
      'Every command needs a retry or a reset, so nothing can be timed. Check the drive and its cable.',
    );
  }
}
