// All that the executor believes about the drive. No command reports where the heads are, how far read-ahead has come
// or what the write cache holds, so each is predicted from the profile and corrected by the times of commands.
// The planner and the techniques read this state, and the dispatcher updates it.
import type { Disk, DriveInfo } from '../../disk/disk.js';
import { ifSupported } from '../../errors.js';
import type { Profile } from '../../profile/schema.js';
import type { CostLedger } from '../cost/ledger.js';
import type { HeadPosition } from './head-position.js';
import { PrefetchCache } from './prefetched.js';
import { ReadAhead } from './read-ahead.js';
import { Stream } from './stream.js';
import { TransferLimits } from './transfer-limits.js';
import { type DriveView, viewOf } from './view.js';
import { WriteBacklog } from './write-backlog.js';
import { WriteStream } from './write-stream.js';
import { WriteTimes } from './write-times.js';

/** Long against the gaps in light interactive use. */
export const URGENT_MEMORY_MS = 5000;

export class DriveState {
  readonly drive: DriveInfo;
  readonly cachesWrites: boolean;
  readonly writeStream: WriteStream | undefined;
  /** Whether other programs can change the disk's blocks without vio's knowing. */
  readonly othersMayWrite: boolean;
  /** Whether VERIFY reaches the medium, and holds up no other program. Where it is not queued, it blocks them all. */
  readonly mayVerify: boolean;
  readonly limits: TransferLimits;
  readonly stream: Stream;
  readonly prefetched: PrefetchCache;
  readonly view: DriveView | undefined;
  /** Infinite for a device that does not rotate, which has no turns to lose. */
  readonly periodMs: number;
  /** Undefined where that was not measured. */
  readonly readsOnArrival: boolean | undefined;
  /** There is none where the device does not rotate, or its write cache is off. */
  readonly backlog: WriteBacklog | undefined;
  lastCommandEndMs = 0;
  lastUrgentMs = Number.NEGATIVE_INFINITY;
  /** Where the last write request ended. */
  lastWriteEndLba = -1;

  /** There is no `heads` without a map, or where nothing needs one. `notify` says each message once. */
  constructor(
    disk: Disk,
    profile: Profile,
    readonly heads: HeadPosition | undefined,
    readonly ledger: CostLedger,
    readonly notify: (message: string) => void,
  ) {
    const drive = disk.info;
    this.drive = drive;
    this.cachesWrites = !profile.rotation || (ifSupported(() => disk.cacheSettings())?.writeCache ?? true);
    this.othersMayWrite = disk.sharing.othersMayWrite;
    this.mayVerify =
      profile.capabilities.verifyReachesMedium && (disk.queuesVerifyAndFlush || !disk.sharing.inUse);
    this.periodMs = profile.rotation?.periodMs ?? Number.POSITIVE_INFINITY;
    this.readsOnArrival = profile.readCache?.readsOnArrival ?? undefined;
    this.limits = new TransferLimits(drive, profile.chunk);
    this.stream = new Stream(this.limits, new ReadAhead(profile.readCache, drive.blockBytes), heads);
    this.prefetched = new PrefetchCache(drive.blockBytes);
    if (profile.rotation && this.cachesWrites) {
      const times = new WriteTimes(this.periodMs, drive.blocks, this.limits, heads);
      this.backlog = new WriteBacklog(times, this.limits, () => this.forgetPosition());
    }
    this.writeStream = heads && new WriteStream(heads, ledger.limitShare);
    this.view = heads && viewOf(heads, this.stream);
  }

  /** Whether urgent requests have come so lately that more are likely. */
  expectsUrgent(nowMs: number): boolean {
    return nowMs - this.lastUrgentMs < URGENT_MEMORY_MS;
  }

  /** After a failed command or a cached write, nothing is known about the arm. */
  forgetPosition(): void {
    this.stream.drop();
    if (this.heads) this.heads.knowsArm = false;
  }
}
