import { performance } from 'node:perf_hooks';

export interface Clock {
  /** Monotonic milliseconds from an arbitrary origin. */
  now(): number;
  waitUntil(timeMs: number): void;
}

/** Time that passes only when somebody waits. */
export class VirtualClock implements Clock {
  private timeMs = 0;

  now(): number {
    return this.timeMs;
  }

  waitUntil(timeMs: number): void {
    if (timeMs > this.timeMs) this.timeMs = timeMs;
  }
}

/** Atomics.wait wakes about 0.13 ms late and at times much later, so the last stretch of a wait is spun. */
const SPIN_MS = 0.5;
/** Reading the clock allocates, and a spin that did nothing else would bring on the garbage collector. */
const LOOKS_PER_CLOCK_READ = 400;

/** Blocks until `timeMs`, or until another thread changes `signal[0]` from `unchanged` and notifies. */
export function waitUnlessSignalled(timeMs: number, signal: Int32Array, unchanged: number): void {
  const sleepMs = timeMs - performance.now() - SPIN_MS;
  if (sleepMs > 0 && Atomics.wait(signal, 0, unchanged, sleepMs) !== 'timed-out') return;
  while (performance.now() < timeMs) {
    for (let look = 0; look < LOOKS_PER_CLOCK_READ; look++) {
      if (Atomics.load(signal, 0) !== unchanged) return;
    }
  }
}

const neverSignalled = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export const realClock: Clock = {
  now: () => performance.now(),
  waitUntil: (timeMs) => waitUnlessSignalled(timeMs, neverSignalled, 0),
};
