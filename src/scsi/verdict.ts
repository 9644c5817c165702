import type { ErrorCode } from '../errors.js';

/**
 * What to do about a reply that was not a plain success. After `retry` and `shrink` the drive may have carried the
 * command out, in whole or in part. After `resend`, `wait` and `start` it has not.
 */
export type Remedy = 'accept' | 'retry' | 'shrink' | 'resend' | 'wait' | 'start' | 'fail';

/**
 * What a reply says about the drive, apart from the fate of its own command. A `stray-write-error` is a failure
 * to write that may not be that command's.
 */
export type News = 'changed' | 'reset' | 'new-medium' | 'lost-write' | 'stray-write-error';

/** `unexplained`, `hardware` and `out-of-range` are device trouble that a further read can tell more about. */
export type Fault = ErrorCode | 'unexplained' | 'hardware' | 'out-of-range';

export type Verdict = [remedy: Remedy, fault: Fault, cause: string, news?: News];

export const CHECK_LOG = 'Check the cable, the power and the kernel log (dmesg).';
export const TIMED_OUT = `it timed out. ${CHECK_LOG} A slow drive may need a longer --timeout.`;
export const GONE: Verdict = [
  'fail',
  'gone',
  `the drive is gone: unplugged, powered off or offline. ${CHECK_LOG}`,
];
