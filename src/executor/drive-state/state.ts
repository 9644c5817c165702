import type { DriveInfo } from '../../disk/disk.js';
import type { Profile } from '../../profile/schema.js';
import type { CostLedger } from '../cost/ledger.js';
import type { HeadPosition } from './head-position.js';
import { PrefetchCache } from './prefetched.js';
import { ReadAhead } from './read-ahead.js';
import { Stream } from './stream.js';
import { TransferLimits } from './transfer-limits.js';
import { type DriveView, viewOf } from './view.js';

/** All that the executor believes about the drive. The planner and the techniques read it, and the loop updates it. */
export class DriveState {
  readonly limits: TransferLimits;
  readonly stream: Stream;
  readonly prefetched: PrefetchCache;
  readonly view: DriveView | undefined;
  /** Infinite for a device that does not rotate, which has no turns to lose. */
  readonly periodMs: number;
  /** Undefined where that was not measured. */
  readonly readsOnArrival: boolean | undefined;
  cachesWrites = true;
  lastCommandEndMs = 0;
  /** Where the last write request ended. */
  lastWriteEndLba = -1;

  /** There is no `heads` without a map, or where nothing needs one. `notify` says each message once. */
  constructor(
    readonly drive: DriveInfo,
    profile: Profile,
    readonly heads: HeadPosition | undefined,
    readonly ledger: CostLedger,
    readonly notify: (message: string) => void,
  ) {
    this.periodMs = profile.rotation?.periodMs ?? Number.POSITIVE_INFINITY;
    this.readsOnArrival = profile.readCache?.readsOnArrival ?? undefined;
    this.limits = new TransferLimits(drive, profile.chunk);
    this.stream = new Stream(this.limits, new ReadAhead(profile.readCache, drive.blockBytes), heads);
    this.prefetched = new PrefetchCache(drive.blockBytes);
    this.view = heads && viewOf(heads, this.stream);
  }

  /** After a failed command, nothing is known about the arm. */
  forgetPosition(): void {
    this.stream.drop();
    if (this.heads) this.heads.knowsArm = false;
  }
}
