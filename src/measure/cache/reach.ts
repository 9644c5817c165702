import { at, times } from '../../numbers.js';
import { formatSize, KIB, MIB } from '../../units.js';
import { lastWhere } from '../search.js';
import type { CacheProbe } from './probe.js';
import { Inconclusive } from './reader.js';

const FURTHEST_BYTES = 64 * MIB;
/** Distances are tried in steps of 9%. */
const STEPS_PER_DOUBLING = 8;
/** Where trials disagree, the answer must still hold this many steps to either side. */
const SLACK_STEPS = 2;
const STREAM_BYTES = 4 * MIB;
const RUN_READ_BYTES = 64 * KIB;
const MOST_READS_IN_RUN = 16;
/** Read-ahead that has stopped may need a turn to start again, and another at the edge of a track. */
const REST_TURNS = 2;
/** Surfaces differ in density. */
const REST_MARGIN = 1.25;

/** Sequential reads after a seek. */
export interface Reading {
  totalBytes: number;
  eachBytes: number;
}

/** A trial reads fresh blocks, leaves the drive alone, parks, and gives the sector at each distance from the end. */
type Trial = (furthestBytes: number) => (distanceBytes: number) => number;

export function sequentialRun(totalBytes: number): Reading {
  const eachBytes = Math.min(totalBytes / 2, Math.max(RUN_READ_BYTES, totalBytes / MOST_READS_IN_RUN));
  return { totalBytes, eachBytes };
}

/** True at least three times in four, which allows for one trial that a firmware chore spoils. */
function isUsually(isTrue: () => boolean): boolean {
  let [yes, no] = [0, 0];
  while (yes < 3 && no < 2) {
    if (isTrue()) yes++;
    else no++;
  }
  return no < 2;
}

/** Finds how far the cache reaches from the end of what was read. Each figure is rounded down to a step. */
export class ReachMeter {
  private readonly distancesBytes: number[];
  /** The medium is at least this fast. */
  private readonly msPerByte: number;
  /** How much read-ahead a scan leaves time for. */
  private expectedBytes = 512 * KIB;
  private lastGuess: number | undefined;

  constructor(private readonly probe: CacheProbe) {
    const { reader } = probe;
    const steps = STEPS_PER_DOUBLING * Math.log2(FURTHEST_BYTES / reader.sectorBytes);
    const sectors = times(steps + 1, (step) => Math.floor(2 ** (step / STEPS_PER_DOUBLING)));
    this.distancesBytes = [...new Set(sectors)].map((count) => count * reader.sectorBytes);
    const streamMs = (): number => {
      const startMs = reader.lab.clock.now();
      this.read(sequentialRun(STREAM_BYTES), 0);
      return reader.lab.clock.now() - startMs;
    };
    this.msPerByte = reader.settle(() => Math.min(streamMs(), streamMs())) / STREAM_BYTES;
  }

  aheadBytes(reading: Reading): number {
    const { reader } = this.probe;
    const trial: Trial = (furthestBytes) => {
      const endLba = this.readAndRest(reading, furthestBytes);
      return (distanceBytes) => endLba + reader.blocksIn(distanceBytes - reader.sectorBytes);
    };
    const scan = (): number => {
      for (;;) {
        const step = this.scan(trial, this.expectedBytes);
        if (this.bytesAt(step + 1) <= this.expectedBytes) return step;
        this.expectedBytes = 2 * this.bytesAt(step);
      }
    };
    return this.confirmedBytes(trial, scan);
  }

  /** How much of a long run is still held once the drive has read `aheadBytes` past it. */
  behindBytes(aheadBytes: number): number {
    const { reader } = this.probe;
    let runBytes = 2 ** Math.ceil(Math.log2(Math.max(2 * aheadBytes, MIB)));
    const trial: Trial = () => {
      const endLba = this.readAndRest(sequentialRun(runBytes), aheadBytes);
      return (distanceBytes) => endLba - reader.blocksIn(distanceBytes);
    };
    const scan = (): number => {
      for (; ; runBytes *= 2) {
        const step = this.scan(trial, runBytes);
        if (this.bytesAt(step + 1) <= runBytes) return step;
      }
    };
    return this.confirmedBytes(trial, scan);
  }

  /** One trial that asks for ever further sectors. It is only a guess, since a hit may start more read-ahead. */
  private scan(trial: Trial, furthestBytes: number): number {
    const { probe } = this;
    const distancesBytes = this.distancesBytes.filter((distanceBytes) => distanceBytes <= furthestBytes);
    return probe.undisturbed(() => {
      const firstMiss = distancesBytes
        .map(trial(furthestBytes))
        .findIndex((lba) => probe.holds(lba) === false);
      return (firstMiss < 0 ? distancesBytes.length : firstMiss) - 1;
    }, distancesBytes.length - 1);
  }

  /** Tries a guess on fresh blocks, with one question to a trial, and searches from it if it is wrong. */
  private confirmedBytes(trial: Trial, guessStep: () => number): number {
    const { probe } = this;
    const reaches = (step: number): boolean => {
      const distanceBytes = this.bytesAt(step);
      const hits = (): number | undefined => {
        const isHeld = probe.holds(trial(distanceBytes)(distanceBytes));
        return isHeld === undefined ? undefined : Number(isHeld);
      };
      return step < 0 || probe.undisturbed(hits, 1) === 1;
    };
    const guess = guessStep();
    // Where the amount varies, one guess and its trials can agree by luck.
    const isSteady = guess === this.lastGuess || guess === guessStep();
    this.lastGuess = guess;
    if (isSteady && reaches(guess) && !reaches(guess + 1)) return this.bytesAt(guess);

    const step = lastWhere(
      (step) => isUsually(() => reaches(step)),
      guessStep(),
      0,
      this.distancesBytes.length - 1,
    );
    // A drive that reads on arrival has the rest of a track only now and then, and the search may have been lucky.
    const isConfirmed = [step - SLACK_STEPS, step - 1].every((near) => isUsually(() => reaches(near)));
    if (isConfirmed && !reaches(step + 1 + SLACK_STEPS)) return this.bytesAt(step);
    throw new Inconclusive('The cache held a different amount each time.');
  }

  private bytesAt(step: number): number {
    if (step >= this.distancesBytes.length)
      throw new Inconclusive(`The cache holds ${formatSize(FURTHEST_BYTES)} or more in one stretch.`);
    return step < 0 ? 0 : at(this.distancesBytes, step);
  }

  private readAndRest(reading: Reading, aheadBytes: number): number {
    const { probe } = this;
    const { lab } = probe.reader;
    const endLba = this.read(reading, 2 * aheadBytes);
    // Part of a turn more, so that a trial which is repeated does not meet the same angle.
    const turns = REST_TURNS + lab.random.next();
    lab.pause(turns * probe.periodMs + REST_MARGIN * aheadBytes * this.msPerByte);
    probe.park();
    return endLba;
  }

  /** Returns the block after the last, which has `roomBytes` of untouched ones from it on. */
  private read({ totalBytes, eachBytes }: Reading, roomBytes: number): number {
    const { reader } = this.probe;
    let lba = reader.take(totalBytes + roomBytes);
    for (let leftBytes = totalBytes; leftBytes > 0; ) {
      const sizeBytes = Math.min(eachBytes, leftBytes, reader.lab.disk.info.maxTransferBytes);
      reader.readMs(lba, sizeBytes);
      lba += reader.blocksIn(sizeBytes);
      leftBytes -= sizeBytes;
    }
    return lba;
  }
}
