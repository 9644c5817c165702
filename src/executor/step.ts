import type { WriteTarget } from './commands.js';

/**
 * A `seek` is a SEEK command, and a `probe` a one-sector read for the sake of where it leaves the arm. A
 * `prefetch` reads on for a stream, into vio's own memory. A `cached-write` is left to the drive to place, while the
 * arm is aimed at a `write`.
 */
type Action = 'wait' | 'seek' | 'probe' | 'read' | 'prefetch' | 'write' | 'cached-write';

/** What to do next. There is one record, filled anew each time, so that planning allocates nothing. */
export class Step {
  action: Action = 'wait';
  lba = 0;
  blocks = 0;
  /** When a wait ends. */
  untilMs = 0;
  /** Whether a transfer brings the arm to its blocks, rather than going on from the one before. */
  positions = false;
  /** When such a transfer's first block should reach the head; NaN if it was not aimed. */
  arrivalMs = Number.NaN;
  target: WriteTarget = 'cache';
  /** What the step is expected to cost against plain commands, where no timing will show that. */
  knownCostMs = 0;

  wait(untilMs: number): this {
    this.action = 'wait';
    this.untilMs = untilMs;
    return this;
  }

  command(action: Exclude<Action, 'wait'>, lba = 0, blocks = 0): this {
    this.action = action;
    this.lba = lba;
    this.blocks = blocks;
    this.positions = false;
    this.arrivalMs = Number.NaN;
    this.target = 'cache';
    this.knownCostMs = 0;
    return this;
  }

  positioning(arrivalMs: number): this {
    this.positions = true;
    this.arrivalMs = arrivalMs;
    return this;
  }
}
