import { quantile } from 'simple-statistics';
import type { Clock } from '../disk/clock.js';
import { times } from '../numbers.js';
import { MS_PER_SECOND } from '../units.js';
import type { Probe } from './probe.js';

/** More than a USB bridge's steps. A busy host's delays run to milliseconds; shorter ones are caught by repeating. */
export const LATE_MS = 0.3;
/** A glance catches 19 in 20 spells in which half of the commands are late. */
const GLANCE = { reads: 12, lateReadsAllowed: 2 };
/** Such a spell passes this about once in 10,000 looks, and a host that delays one in twelve mostly does. */
const CLOSE_LOOK = { reads: 32, lateReadsAllowed: 4 };
const PAUSE_MS = 100;
/** A spell that lasts longer than this is taken to be how the host is. */
const PATIENCE_MS = 10 * MS_PER_SECOND;
const MOST_REPEATS = 6;

export const BUSY_HOST = 'The host was too busy: it reported many commands late.';
export const BUSY_HOST_ADVICE =
  'Stop other work, or run vio as root so that it gets real-time priority, and profile again.';

/** The part of the lab that the watch uses. */
interface Surroundings {
  readonly clock: Clock;
  readonly probe: Probe;
  readonly hooks: { notify(message: string): void };
  lbaAtShare(share: number): number;
  pause(durationMs: number): void;
  log(topic: string, text: string): void;
}

/**
 * Notices spells in which the host reports completions late. Repeated reads of one sector all take the
 * drive the same time, so any spread among them is the host's.
 */
export class HostWatch {
  /** Set while a spell has outlasted all patience. Experiments then carry on, and repeat each sample. */
  staysBusy = false;
  /** Whether that has happened at any time. */
  hasStayedBusy = false;
  waitedMs = 0;

  constructor(private readonly lab: Surroundings) {}

  /** How many samples must agree. Among many delayed ones, two now and then do by chance. */
  get votes(): number {
    return this.staysBusy ? 3 : 2;
  }

  /** Waits out a spell, if one is on. Returns whether one was, so that recent samples can be taken again. */
  waitOutSpell(): boolean {
    const { lab } = this;
    if (this.staysBusy) {
      this.staysBusy = !(this.isQuiet(GLANCE) && this.isQuiet(CLOSE_LOOK));
      return false;
    }
    if (this.isQuiet(GLANCE)) return false;
    const startMs = lab.clock.now();
    while (!this.isQuiet(CLOSE_LOOK)) {
      if (lab.clock.now() > startMs + PATIENCE_MS) {
        this.giveUpWaiting();
        break;
      }
      lab.pause(PAUSE_MS);
    }
    this.waitedMs += lab.clock.now() - startMs;
    lab.log('host', `Commands were reported late. Waited ${Math.round(lab.clock.now() - startMs)} ms.`);
    return true;
  }

  /** Takes a measurement again if it ended in a spell. Spells last longer than one measurement. */
  whenQuiet<T>(measure: () => T): T {
    for (let repeat = 0; ; repeat++) {
      const result = measure();
      if (!this.waitOutSpell() || repeat === MOST_REPEATS) return result;
    }
  }

  private giveUpWaiting(): void {
    if (!this.hasStayedBusy) {
      this.lab.hooks.notify(
        `The host stays busy and reports many commands late. vio repeats its samples, which is slow, and leaves out what it cannot confirm. ${BUSY_HOST_ADVICE}`,
      );
    }
    this.staysBusy = true;
    this.hasStayedBusy = true;
  }

  private isQuiet({ reads, lateReadsAllowed }: typeof GLANCE): boolean {
    const { lab } = this;
    const lba = lab.probe.cachedLba ?? lab.lbaAtShare(0.5);
    // The first read may have to fetch the sector or wake the drive.
    const durationsMs = times(reads + 1, () => lab.probe.timeMs(lba)).slice(1);
    const usualMs = quantile(durationsMs, 0.25);
    return (
      durationsMs.filter((durationMs) => Math.abs(durationMs - usualMs) > LATE_MS).length <= lateReadsAllowed
    );
  }
}
