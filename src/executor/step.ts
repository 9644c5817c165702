import type { WriteTarget } from './commands.js';

/**
 * A `seek` is a SEEK command, and a `probe` a one-sector read for the sake of where it leaves the arm. A
 * `prefetch` reads on for a stream, into vio's own memory.
 */
type Action = 'wait' | 'seek' | 'probe' | 'read' | 'prefetch' | 'write' | 'flush';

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
    return this;
  }

  positioning(arrivalMs: number): this {
    this.positions = true;
    this.arrivalMs = arrivalMs;
    return this;
  }
}
