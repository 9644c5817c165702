import type { TechniqueName } from '../settings.js';

/** A suggested limit is a multiple of this many percent, with room above the cost. */
const LIMIT_STEP_PERCENT = 5;

const percent = (share: number): number => Number((100 * share).toPrecision(2));

export function backOffNotice(name: TechniqueName, costShare: number, limitShare: number): string {
  return `Preemption was costing ${percent(costShare)}% of the drive's time on bulk work, against a limit of ${percent(limitShare)}%. vio leaves out ${name}, and will try it again later.`;
}

/** `transferMs` is what chunking takes off a request's longest command. */
export function higherLimitNotice(costShare: number, transferMs: number): string {
  const limitPercent = Math.min(
    LIMIT_STEP_PERCENT * (Math.ceil((100 * costShare) / LIMIT_STEP_PERCENT) + 1),
    100,
  );
  return `--max-cost ${limitPercent} would allow chunking, and take up to ${Number(transferMs.toPrecision(2))} ms off the wait of an urgent request.`;
}

export function wholeReadsNotice(costShare: number, transferMs: number): string {
  return `On this drive a chunked read loses a turn, about ${percent(costShare)}% of the throughput, so reads of this size go whole. ${higherLimitNotice(costShare, transferMs)}`;
}
