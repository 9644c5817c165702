/** Where a block lies. Callers keep one and have it filled, so that timed loops allocate nothing. */
export class Place {
  /** Which actuator serves the block. Each counts cylinders of its own. */
  actuator = 0;
  /** Fractional where it comes from timing. */
  cylinder = 0;
  head = 0;
  sector = 0;
  sectorsPerTrack = 1;
  /** Of the block's leading edge, in revolutions. */
  angle = 0;
  /** Blocks from here to the end of the track or the next slip. */
  contiguous = 1;
  mapped = false;
}
