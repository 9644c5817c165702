import { median, quantile } from 'simple-statistics';
import { hasCode, VioError } from '../errors.js';
import { times } from '../numbers.js';
import type { CacheBypass } from '../profile/schema.js';
import { Evictor } from './evictor.js';
import { LATE_MS } from './host.js';
import type { Lab } from './lab.js';

const MAX_EVICTING_READS = 512;
/** Once the number needed is known, a sector that outlasts this many times as many is not in a cache at all. */
const HOPELESS_FACTOR = 4;
/** A read this much slower than a cache hit is taken to have reached the medium. */
const HIT_ALLOWANCE_MS = 0.25;
/** One fast read after evicting can be luck with the rotation. This many in a row mean too little was evicted. */
const FAILURES_BEFORE_MORE = 2;
const GROWTH = 1.2;
/** Each read beyond the number of segments costs a seek, so now and then fewer are tried. */
const EVICTIONS_BEFORE_FEWER = 40;
const HIT_SAMPLES = 41;

/** Times reads of single sectors from the medium, past the cache. */
export class Sampler {
  /** When the last sample's command was issued. */
  issuedMs = 0;
  /** Whether other commands came first, so that the arm was no longer where the caller left it. */
  detoured = false;
  /** Set once this way has shown rotation. From then on a failure spoils one sample, and no more. */
  isProven = false;
  /** How long a read from the cache takes. */
  readonly hitMs: number;
  /** How much that varies. It shows the steps in which a USB bridge reports, which one sector's timings can hide. */
  readonly hitSpreadMs: number;
  private readonly evictor: Evictor;
  private evictingReads = 1;
  private failedEvictions = 0;
  private evictions = 0;
  private lastLba = -1;

  /** With `rcd`, the caller turns the read cache off afterwards. */
  constructor(
    private readonly lab: Lab,
    public bypass: CacheBypass,
  ) {
    const lba = lab.lbaAtShare(0.5);
    const allMs = times(HIT_SAMPLES, () => {
      lab.pause(lab.random.next() * HIT_ALLOWANCE_MS);
      return lab.probe.timeMs(lba);
    });
    const lateMs = quantile(allMs, 0.25) + LATE_MS;
    const hitsMs = allMs.filter((durationMs) => durationMs < lateMs);
    this.hitMs = median(hitsMs);
    this.hitSpreadMs = (quantile(hitsMs, 0.85) - quantile(hitsMs, 0.15)) / 2;
    this.evictor = new Evictor(lab, (durationMs) => this.isHit(durationMs));
  }

  /** When the sector's trailing edge passed the head, plus the host's delay. */
  sample(lba: number): number {
    const { probe } = this.lab;
    const commands = probe.commands;
    if (this.bypass === 'evict') this.readEvicted(lba);
    else this.readPastCache(lba);
    this.lastLba = lba;
    this.detoured = probe.commands > commands + 1;
    this.issuedMs = probe.issuedMs;
    return probe.doneMs;
  }

  private readPastCache(lba: number): void {
    try {
      this.lab.probe.timeMs(lba, this.bypass === 'verify' || this.bypass === 'fua' ? this.bypass : 'read');
    } catch (error) {
      // A bridge may give up on a command that it carried out before.
      if (!this.isProven || !hasCode(error, 'unsupported')) throw error;
      this.bypass = 'evict';
      this.evictingReads = MAX_EVICTING_READS / HOPELESS_FACTOR / 2;
      this.readEvicted(lba);
    }
  }

  private readEvicted(lba: number): void {
    const { probe, host } = this.lab;
    // The sector just read is surely cached, and a busy host can make a hit look like a read. Any other
    // is tried first, since evicting is slow.
    if (lba !== this.lastLba && !host.staysBusy && !this.isHit(probe.timeMs(lba))) return;
    const mostReads = this.isProven ? HOPELESS_FACTOR * this.evictingReads : MAX_EVICTING_READS;
    for (let reads = this.evictingReads; reads <= mostReads; reads *= 2) {
      this.evictor.evict(lba, reads);
      if (this.isHit(probe.timeMs(lba))) continue;
      this.adaptTo(reads);
      return;
    }
    if (!this.isProven)
      throw new VioError('unsupported', `Reads still come from a cache after ${MAX_EVICTING_READS} others.`);
  }

  private adaptTo(readsNeeded: number): void {
    const { evictingReads } = this;
    this.failedEvictions = readsNeeded > evictingReads ? this.failedEvictions + 1 : 0;
    if (this.failedEvictions >= FAILURES_BEFORE_MORE) {
      const grown = Math.max(Math.ceil(GROWTH * evictingReads), readsNeeded / 2);
      this.evictingReads = Math.min(grown, MAX_EVICTING_READS);
      this.failedEvictions = 0;
    } else if (++this.evictions % EVICTIONS_BEFORE_FEWER === 0) {
      this.evictingReads = Math.max(evictingReads - 1, 1);
    }
  }

  private isHit(durationMs: number): boolean {
    return durationMs < this.hitMs + HIT_ALLOWANCE_MS;
  }
}
