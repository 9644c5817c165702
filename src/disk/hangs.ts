// A command that hangs costs a time-out and a reset of a drive that may be dying, and Linux turns a SATA drive's queue
// off after more than three in ten minutes. So a hang is never retried, and no block gets more than two.
import { VioError } from '../errors.js';
import { MS_PER_SECOND } from '../units.js';

/** A little under Linux's own time-out of 30 s, which ends a command of O_DIRECT, and which adapters copy. */
const LONGEST_HANG_MS = 25 * MS_PER_SECOND;
/** The kernel's timers are coarse, and may end a command a little early by another clock. */
const TIMEOUT_SHARE = 0.9;

/** libata and the block layer report a time-out as they do any other failure, so only its duration tells. */
export function isHang(failedAfterMs: number, timeoutMs = Number.POSITIVE_INFINITY): boolean {
  return failedAfterMs >= Math.min(TIMEOUT_SHARE * timeoutMs, LONGEST_HANG_MS);
}

export type Transfer = 'read' | 'write';

interface Hang {
  kind: Transfer;
  first: number;
  end: number;
}

/** The blocks on which commands have hung. Writes are counted apart from reads, since a write may mend a sector. */
export class HungBlocks {
  private hangs: Hang[] = [];

  /** Throws if any of these blocks has been in two commands of this kind that hung. */
  refuseThird(kind: Transfer, lba: number, blocks: number): void {
    if (this.hangs.length < 2) return;
    const touched = this.hangs
      .filter((hang) => hang.kind === kind && hang.first < lba + blocks && lba < hang.end)
      .sort((a, b) => a.first - b.first);
    const twice = touched.find(({ first }, index) => first < (touched[index - 1]?.end ?? 0));
    if (!twice) return;
    throw new VioError(
      'timeout',
      `Two ${kind}s at block ${Math.max(twice.first, lba)} have timed out, so vio spares the drive a third. ` +
        'Back the drive up, and check its SMART data and the kernel log (dmesg).',
    );
  }

  noteHang(kind: Transfer, lba: number, blocks: number): void {
    this.hangs.push({ kind, first: lba, end: lba + blocks });
  }

  /** Blocks that have since been read or written are not the ones that hang. */
  noteSuccess(lba: number, blocks: number): void {
    if (this.hangs.length === 0) return;
    this.hangs = this.hangs
      .flatMap((hang) => [
        { ...hang, end: Math.min(hang.end, lba) },
        { ...hang, first: Math.max(hang.first, lba + blocks) },
      ])
      .filter(({ first, end }) => first < end);
  }
}
