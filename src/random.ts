import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** The generator's first outputs follow its seed too closely to use. */
const WARM_UP_DRAWS = 16;

/** Seeded randomness: one seed always gives one sequence. */
export class Random {
  private readonly generator: ReturnType<typeof xoroshiro128plus>;

  constructor(seed: number) {
    this.generator = xoroshiro128plus(seed);
    for (let draw = 0; draw < WARM_UP_DRAWS; draw++) this.generator.next();
  }

  /** Uniform in [0, 1). */
  next(): number {
    return uniformFloat64(this.generator);
  }

  /** A whole number in [low, end). */
  integer(low: number, end: number): number {
    return low + Math.floor(this.next() * (end - low));
  }

  normal(deviation: number): number {
    return deviation * Math.sqrt(2 * this.exponential(1)) * Math.cos(2 * Math.PI * this.next());
  }

  exponential(mean: number): number {
    return -mean * Math.log(1 - this.next());
  }
}
