import { Place } from './place.js';
import type { BlockRange } from './schema.js';

/** Several to each band, on a drive whose bands are wide enough to be out of order. */
const SAMPLES = 2048;
/** Where bands are narrow, a search through all blocks ends nearer than this share of the travel. */
const NEAR_SHARE = 0.002;

interface Locator {
  readonly strokeCylinders: number;
  locate(lba: number, place: Place): Place;
}

/** Finds a block of a range at a cylinder, also where cylinders do not grow with blocks. It allocates only once. */
export class CylinderFinder {
  private samples: { cylinders: Float64Array; heads: Int32Array } | undefined;
  private readonly scratch = new Place();

  constructor(
    private readonly layout: Locator,
    private readonly range: BlockRange,
  ) {}

  find(cylinder: number, head: number | undefined): number {
    const { layout, range } = this;
    const lba = this.bisect(cylinder, range[0], range[1] - 1);
    const found = layout.locate(lba, this.scratch);
    const isNear = Math.abs(found.cylinder - cylinder) <= NEAR_SHARE * layout.strokeCylinders + 1;
    if (isNear && (head === undefined || found.head === head)) return lba;
    const sample = this.sampleBefore(cylinder, head);
    return sample < 0 ? lba : this.bisect(cylinder, this.lbaOf(sample), this.lbaOf(sample + 1));
  }

  /** The sample after which the arm crosses the cylinder most slowly, and so not by a jump. -1 if it never does. */
  private sampleBefore(cylinder: number, head: number | undefined): number {
    this.samples ??= this.takeSamples();
    const { cylinders, heads } = this.samples;
    let best = -1;
    let leastSpan = Number.POSITIVE_INFINITY;
    for (let sample = 0; sample < SAMPLES; sample++) {
      const from = cylinders[sample] as number;
      const to = cylinders[sample + 1] as number;
      const isOnHead = head === undefined || (heads[sample] === head && heads[sample + 1] === head);
      if ((from - cylinder) * (to - cylinder) > 0 || !isOnHead || Math.abs(to - from) >= leastSpan) continue;
      best = sample;
      leastSpan = Math.abs(to - from);
    }
    return best;
  }

  private takeSamples(): { cylinders: Float64Array; heads: Int32Array } {
    const samples = { cylinders: new Float64Array(SAMPLES + 1), heads: new Int32Array(SAMPLES + 1) };
    for (let sample = 0; sample <= SAMPLES; sample++) {
      const { cylinder, head } = this.layout.locate(this.lbaOf(sample), this.scratch);
      samples.cylinders[sample] = cylinder;
      samples.heads[sample] = head;
    }
    return samples;
  }

  private lbaOf(sample: number): number {
    const { range } = this;
    return range[0] + Math.floor((sample * (range[1] - 1 - range[0])) / SAMPLES);
  }

  private bisect(cylinder: number, firstLba: number, lastLba: number): number {
    const { layout, scratch } = this;
    let low = firstLba;
    let high = lastLba;
    const ascending = layout.locate(low, scratch).cylinder <= layout.locate(high, scratch).cylinder;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const found = layout.locate(middle, scratch).cylinder;
      if (ascending ? found < cylinder : found > cylinder) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
