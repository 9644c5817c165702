import { median, quantile, standardDeviation } from 'simple-statistics';
import { VioError } from '../errors.js';
import { at, round, times } from '../numbers.js';
import type { ChunkData } from '../profile/schema.js';
import { KIB, megabytesPerSecond } from '../units.js';
import { BUSY_HOST, BUSY_HOST_ADVICE } from './host.js';
import type { Lab } from './lab.js';
import { bisect } from './search.js';
import { StreamReader } from './streams.js';

/** A size is in the optimal range if it reaches this share of the plateau. Surfaces differ by up to 10%. */
const OPTIMAL_SHARE = 0.85;
/** The ends of the range must reach this share again, on other tracks. */
const CONFIRMING_SHARE = 0.75;
const PLATEAU_QUANTILE = 0.85;
const SIZE_RATIO = Math.SQRT2;
/** About ten tracks, so that where the skews fall makes little difference. */
const MIN_STREAM_MS = 90;
const MIN_STREAM_CHUNKS = 4;
/** Noise only ever lowers throughput, so a size that falls short gets this many more tries. */
const RETRIES = 2;
/** A track change that comes too late costs one turn. A seek away and back costs two or more. */
const TAKEN_ARM_TURNS = 1.5;
/** Ten foreign reads a second spoil every other try, and all of this many once in a hundred. */
const MOST_TRIES = 7;
const BUS_PROBE_BYTES = 64 * KIB;
const CACHED_READS = 15;
/** Even a busy host leaves this share of commands undelayed. */
const UNDELAYED_SHARE = 0.15;
/** Read-ahead hides a busy host's delays only from reads that last about as long as they do. */
const LONGEST_DELAY_MS = 3;
/** Just over a whole number of turns, so that a sector not read ahead is most of a turn away. */
const READ_AHEAD_PAUSE_TURNS = 2.05;

interface Sample {
  sectors: number;
  rateMBps: number;
}

/** Measures sequential throughput against the size of each read. */
export class ChunkExperiment {
  private readonly reader: StreamReader;
  private readonly sectorBytes: number;

  /** `periodMs` is undefined for a device that does not rotate. */
  constructor(
    private readonly lab: Lab,
    private readonly periodMs: number | undefined,
  ) {
    this.reader = new StreamReader(lab);
    this.sectorBytes = lab.disk.info.physicalBlockBytes;
  }

  run(onProgress: (share: number) => void): ChunkData {
    const mostSectors = this.largestSectors();
    const overheadMs = this.cachedReadMs(1);
    const { readsAhead, limitSectors } = this.readAhead(mostSectors);
    const steps = Math.ceil(Math.log(mostSectors) / Math.log(SIZE_RATIO));
    const grid = times(steps, (step) => Math.min(Math.round(SIZE_RATIO ** step), mostSectors));
    // The largest come first, since on a busy host the others are judged against them.
    const sizes = [...new Set([...grid, limitSectors, mostSectors])].sort((a, b) => b - a);
    const samples: Sample[] = [];
    for (const [index, sectors] of sizes.entries()) {
      onProgress(index / sizes.length);
      samples.unshift({ sectors, rateMBps: this.rateMBps(sectors, samples, limitSectors) });
    }

    const optimal = this.optimalAmong(samples, limitSectors);
    if (this.reader.hasWrapped && this.periodMs !== undefined) {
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
    const { lab, reader } = this;
    const limit = (): number =>
      Math.max(
        Math.floor(Math.min(lab.disk.info.maxTransferBytes / this.sectorBytes, reader.windowSectors / 2)),
        1,
      );
    reader.avoidingBadBlocks(() => reader.readNext(limit()));
    return limit();
  }

  /** A stream in which the arm was taken, by another program or the firmware, is tried again. */
  throughputMBps(sectors: number): number {
    let bestMBps = 0;
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const { rateMBps, longestPauseMs } = this.undisturbed(() => this.stream(sectors));
      bestMBps = Math.max(bestMBps, rateMBps);
      if (this.periodMs === undefined || longestPauseMs < TAKEN_ARM_TURNS * this.periodMs) break;
    }
    return bestMBps;
  }

  private stream(sectors: number): { rateMBps: number; longestPauseMs: number } {
    const { reader } = this;
    const { clock } = this.lab;
    reader.skipAhead();
    reader.readNext(sectors);
    const startMs = clock.now();
    let [chunks, shortestMs, longestMs] = [0, Number.POSITIVE_INFINITY, 0];
    for (; chunks < MIN_STREAM_CHUNKS || clock.now() - startMs < MIN_STREAM_MS; chunks++) {
      const durationMs = reader.readNext(sectors);
      shortestMs = Math.min(shortestMs, durationMs);
      longestMs = Math.max(longestMs, durationMs);
    }
    const rateMBps = megabytesPerSecond(chunks * sectors * this.sectorBytes, clock.now() - startMs);
    return { rateMBps, longestPauseMs: longestMs - shortestMs };
  }

  /**
   * A host that stays busy slows a stream of short reads, which says nothing of the drive. Such a size gets
   * the rate of its undelayed commands, up to what longer reads have shown that the medium gives.
   */
  private rateMBps(sectors: number, others: readonly Sample[], limitSectors: number): number {
    const streamedMBps = this.throughputMBps(sectors);
    if (!this.lab.host.staysBusy || this.periodMs === undefined || sectors > limitSectors)
      return streamedMBps;
    const rateOver = (durationMs: number): number =>
      megabytesPerSecond(sectors * this.sectorBytes, durationMs);
    const longest = others.find((other) => other.sectors === limitSectors);
    if (sectors === limitSectors || !longest) {
      if (streamedMBps <= rateOver(LONGEST_DELAY_MS)) return streamedMBps;
      throw new VioError('device', `Chunk sizes cannot be measured. ${BUSY_HOST} ${BUSY_HOST_ADVICE}`);
    }
    return Math.max(streamedMBps, Math.min(longest.rateMBps, rateOver(this.cachedReadMs(sectors))));
  }

  /** The samples that come near the plateau, with both ends tried again. One that falls short may be raised. */
  private optimalAmong(samples: Sample[], limitSectors: number): Sample[] {
    const candidates = samples.filter(({ sectors }) => sectors <= limitSectors);
    const plateauMBps = quantile(
      candidates.map(({ rateMBps }) => rateMBps),
      PLATEAU_QUANTILE,
    );
    const bestMBps = ({ sectors }: Sample, firstMBps: number, neededMBps: number): number => {
      let best = firstMBps;
      for (let retry = 0; retry < RETRIES && best < neededMBps; retry++)
        best = Math.max(best, this.rateMBps(sectors, samples, limitSectors));
      return best;
    };
    const neededMBps = OPTIMAL_SHARE * plateauMBps;
    for (const sample of candidates) {
      if (sample.rateMBps > neededMBps / 2) sample.rateMBps = bestMBps(sample, sample.rateMBps, neededMBps);
    }
    const optimal = candidates.filter(({ rateMBps }) => rateMBps >= neededMBps);
    const holds = (sample: Sample): boolean =>
      bestMBps(sample, 0, CONFIRMING_SHARE * plateauMBps) >= CONFIRMING_SHARE * plateauMBps;
    while (optimal.length > 1 && !holds(at(optimal, 0))) optimal.shift();
    while (optimal.length > 1 && !holds(at(optimal, -1))) optimal.pop();
    return optimal;
  }

  /** A read larger than a cache segment leaves no room for read-ahead, and each then loses a turn. */
  private readAhead(mostSectors: number): { readsAhead: boolean | null; limitSectors: number } {
    const { periodMs } = this;
    if (periodMs === undefined) return { readsAhead: null, limitSectors: mostSectors };
    const pauseMs = READ_AHEAD_PAUSE_TURNS * periodMs;
    // A drive that has dozed off answers late even from its cache.
    const hitMs = this.cachedReadMs(1, pauseMs) + periodMs / 4;
    const isAheadAfter = (sectors: number, reads: number, mostTries = MOST_TRIES): boolean => {
      const tryOnce = (): boolean =>
        this.undisturbed(() => {
          this.reader.skipAhead();
          for (let read = 0; read < reads; read++) this.reader.readNext(sectors);
          this.lab.pause(pauseMs);
          return this.reader.readNext(1) < hitMs;
        });
      // A delay or another program can make a hit look like a miss, but nothing makes a miss this quick.
      for (let tries = 0; tries < mostTries; tries++) if (tryOnce()) return true;
      return false;
    };
    const readsAhead = isAheadAfter(1, 1);
    // Some drives read ahead only once they have seen a sequence.
    const reads = readsAhead ? 1 : 2;
    if (!readsAhead && !isAheadAfter(1, reads)) return { readsAhead, limitSectors: mostSectors };
    for (let fitting = 1; ; ) {
      const limitSectors = bisect((sectors) => isAheadAfter(sectors, reads, 1), fitting, mostSectors + 1);
      fitting = limitSectors + 1;
      // The search tries each size once. If the one above its limit passes after all, it was misled.
      if (fitting > mostSectors || !isAheadAfter(fitting, reads)) return { readsAhead, limitSectors };
    }
  }

  /** Null where a longer cached read is not measurably slower. */
  private busMBps(limitSectors: number, overheadMs: number): number | null {
    const sectors = Math.min(Math.ceil(BUS_PROBE_BYTES / this.sectorBytes), limitSectors);
    const extraMs = this.cachedReadMs(sectors) - overheadMs;
    const rateMBps = round(megabytesPerSecond((sectors - 1) * this.sectorBytes, extraMs), 1);
    return rateMBps > 0 ? rateMBps : null;
  }

  private cachedReadMs(sectors: number, pauseMs = 0): number {
    const { lab, reader } = this;
    return this.undisturbed(() => {
      reader.readNext(sectors);
      const durationsMs = times(CACHED_READS, () => {
        lab.pause(pauseMs);
        return reader.readAgain();
      });
      return quantile(durationsMs, lab.host.staysBusy ? UNDELAYED_SHARE : 0.5);
    });
  }

  /** Flash has habits of its own that look like a busy host, so only a spinning drive waits for quiet. */
  private undisturbed<T>(measure: () => T): T {
    const once = (): T => this.reader.avoidingBadBlocks(measure);
    return this.periodMs === undefined ? once() : this.lab.host.whenQuiet(once);
  }
}
