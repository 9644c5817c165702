import { median, quantile, standardDeviation } from 'simple-statistics';
import { hasCode } from '../errors.js';
import { at, round, times } from '../numbers.js';
import type { BlockRange, ChunkData } from '../profile/schema.js';
import { KIB, MIB, megabytesPerSecond } from '../units.js';
import type { Lab } from './lab.js';
import { bisect } from './search.js';

/** A size is in the optimal range if it reaches this share of the plateau. Surfaces differ by up to 10%. */
const OPTIMAL_SHARE = 0.85;
const PLATEAU_QUANTILE = 0.85;
const SIZE_RATIO = Math.SQRT2;
/** About ten tracks, so that where the skews fall makes little difference. */
const MIN_STREAM_MS = 90;
const MIN_STREAM_CHUNKS = 4;
/** Noise only ever lowers throughput, so a size that falls just short gets this many more tries. */
const RETRIES = 2;
const BUS_PROBE_BYTES = 64 * KIB;
const CACHED_READS = 15;
const SKIP_BYTES = 6 * MIB;
const MAX_ATTEMPTS = 8;
/** About what the whole experiment reads or skips. */
const FRESH_BYTES = 2048 * MIB;

interface Sample {
  sectors: number;
  rateMBps: number;
}

/** Measures sequential throughput against the size of each read. */
export class ChunkExperiment {
  private readonly buffer: Uint8Array;
  private readonly sectorBytes: number;
  /** Every stream reads fresh blocks, which no cache can hold. */
  private nextLba: number;
  private lastBlocks = 0;
  /** The blocks that are read, chosen to hold no known bad one. */
  private window: BlockRange;
  private hasWrapped = false;

  /** `periodMs` is undefined for a device that does not rotate. */
  constructor(
    private readonly lab: Lab,
    private readonly periodMs: number | undefined,
  ) {
    this.buffer = new Uint8Array(Math.max(lab.disk.info.maxTransferBytes, lab.disk.info.physicalBlockBytes));
    this.sectorBytes = lab.disk.info.physicalBlockBytes;
    this.window = lab.cleanStretch(FRESH_BYTES);
    this.nextLba = this.window[0];
  }

  run(onProgress: (share: number) => void): ChunkData {
    const mostSectors = this.largestSectors();
    const overheadMs = this.cachedReadMs(1);
    const readsAhead = this.periodMs === undefined ? null : this.readsAheadAfter(1, overheadMs);
    // A read larger than a cache segment leaves no room for read-ahead, and each then loses a turn.
    const limitSectors = readsAhead
      ? bisect((sectors) => this.readsAheadAfter(sectors, overheadMs), 1, mostSectors + 1)
      : mostSectors;

    const steps = Math.ceil(Math.log(mostSectors) / Math.log(SIZE_RATIO));
    const grid = times(steps, (step) => Math.min(Math.round(SIZE_RATIO ** step), mostSectors));
    const sizes = [...new Set([...grid, limitSectors, mostSectors])].sort((a, b) => a - b);
    const samples = sizes.map((sectors, index) => {
      onProgress(index / sizes.length);
      return { sectors, rateMBps: this.throughputMBps(sectors) };
    });

    const optimal = this.nearPlateau(samples.filter(({ sectors }) => sectors <= limitSectors));
    if (this.hasWrapped && this.periodMs !== undefined) {
      this.lab.hooks.notify(
        'Blocks had to be read twice, so the cache may flatter the throughput. Profile a larger range for a true figure.',
      );
    }
    const ratesMBps = optimal.map(({ rateMBps }) => rateMBps);
    return {
      method: 'sequential-reads',
      minBytes: at(optimal, 0).sectors * this.sectorBytes,
      maxBytes: at(optimal, -1).sectors * this.sectorBytes,
      throughputMBps: Number(median(ratesMBps).toPrecision(4)),
      uncertaintyMBps: round(standardDeviation(ratesMBps), 2),
      overheadMs: round(overheadMs, 4),
      busMBps: this.busMBps(limitSectors, overheadMs),
      readsAhead,
      samples: samples.map(({ sectors, rateMBps }) => [sectors * this.sectorBytes, round(rateMBps, 2)]),
    };
  }

  /** Tries the advertised limit, since the Disk lowers it when the kernel refuses a transfer. */
  largestSectors(): number {
    const { lab } = this;
    const windowSectors = (): number => (this.window[1] - this.window[0]) / lab.sectorBlocks;
    const limit = (): number =>
      Math.max(
        Math.floor(Math.min(lab.disk.info.maxTransferBytes / this.sectorBytes, windowSectors() / 2)),
        1,
      );
    this.avoidingBadBlocks(() => this.readNext(limit()));
    return limit();
  }

  throughputMBps(sectors: number): number {
    const { clock } = this.lab;
    return this.avoidingBadBlocks(() => {
      this.skipAhead();
      this.readNext(sectors);
      const startMs = clock.now();
      let chunks = 0;
      for (; chunks < MIN_STREAM_CHUNKS || clock.now() - startMs < MIN_STREAM_MS; chunks++)
        this.readNext(sectors);
      return megabytesPerSecond(chunks * sectors * this.sectorBytes, clock.now() - startMs);
    });
  }

  /** The samples that come near the plateau. One that falls just short is taken again, and may be raised. */
  private nearPlateau(samples: Sample[]): Sample[] {
    const ratesMBps = samples.map(({ rateMBps }) => rateMBps);
    const neededMBps = OPTIMAL_SHARE * quantile(ratesMBps, PLATEAU_QUANTILE);
    const isJustShort = ({ rateMBps }: Sample): boolean => rateMBps < neededMBps && rateMBps > neededMBps / 2;
    for (const sample of samples) {
      for (let retry = 0; retry < RETRIES && isJustShort(sample); retry++) {
        sample.rateMBps = Math.max(sample.rateMBps, this.throughputMBps(sample.sectors));
      }
    }
    return samples.filter(({ rateMBps }) => rateMBps >= neededMBps);
  }

  /** Whether the sector after a read of this size turns up in the cache. The majority of three tries decides. */
  private readsAheadAfter(sectors: number, overheadMs: number): boolean {
    const periodMs = this.periodMs ?? 0;
    const tryOnce = (): boolean =>
      this.avoidingBadBlocks(() => {
        this.skipAhead();
        this.readNext(sectors);
        // Just over a whole number of turns, so that a sector not read ahead is most of a turn away.
        this.lab.pause(2.1 * periodMs);
        return this.readNext(1) < Math.min(overheadMs, periodMs / 8) + periodMs / 16;
      });
    const [first, second] = [tryOnce(), tryOnce()];
    return first === second ? first : tryOnce();
  }

  /** Null where a longer cached read is not measurably slower. */
  private busMBps(limitSectors: number, overheadMs: number): number | null {
    const sectors = Math.min(Math.ceil(BUS_PROBE_BYTES / this.sectorBytes), limitSectors);
    const extraMs = this.cachedReadMs(sectors) - overheadMs;
    const rateMBps = round(megabytesPerSecond((sectors - 1) * this.sectorBytes, extraMs), 1);
    return rateMBps > 0 ? rateMBps : null;
  }

  private cachedReadMs(sectors: number): number {
    return this.avoidingBadBlocks(() => {
      this.readNext(sectors);
      const lba = this.nextLba - sectors * this.lab.sectorBlocks;
      return median(
        times(CACHED_READS, () => {
          this.nextLba = lba;
          return this.readNext(sectors);
        }),
      );
    });
  }

  /** Moves past anything that the drive may have read ahead. */
  private skipAhead(): void {
    this.nextLba = this.lab.aligned(this.nextLba + SKIP_BYTES / this.lab.disk.info.blockBytes);
  }

  /** Returns how long the read took. */
  private readNext(sectors: number): number {
    const { disk, clock, hooks, sectorBlocks } = this.lab;
    const [firstLba, endLba] = this.window;
    const blocks = Math.min(sectors * sectorBlocks, endLba - firstLba);
    hooks.checkInterrupt();
    if (this.nextLba < firstLba || this.nextLba + blocks > endLba) {
      this.hasWrapped ||= this.nextLba > firstLba;
      this.nextLba = firstLba;
    }
    this.lastBlocks = blocks;
    const startMs = clock.now();
    disk.read(this.nextLba, blocks, this.buffer, 0);
    this.nextLba += blocks;
    return clock.now() - startMs;
  }

  /** Repeats a measurement that met a bad block or a reset. */
  private avoidingBadBlocks<T>(measure: () => T): T {
    const { lab } = this;
    for (let attempt = 1; ; attempt++) {
      const disturbances = lab.disk.disturbances;
      try {
        const result = measure();
        if (lab.disk.disturbances === disturbances || attempt >= MAX_ATTEMPTS) return result;
      } catch (error) {
        if (!hasCode(error, 'medium') || attempt >= MAX_ATTEMPTS) throw error;
        // Through libata the error names no block, so the whole read is avoided.
        if (error.lba === undefined) lab.recordBadRange([this.nextLba, this.nextLba + this.lastBlocks]);
        else lab.recordBadBlock(error.lba);
        this.window = lab.cleanStretch(FRESH_BYTES);
      }
    }
  }
}
