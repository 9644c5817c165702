import { capacityBytes, type DriveInfo } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { MAX_REQUEST_BYTES } from '../executor/request.js';
import type { TraceOptions } from '../trace/options.js';
import type { SpooledRequest } from '../trace/spool.js';
import { formatCapacity, formatSize, MIB } from '../units.js';

/** Scaling moves whole regions. To scale each offset would make a sequential stream overlap itself, and hit the cache. */
const REGION_BYTES = 64 * MIB;

interface Placed {
  lba: number;
  blocks: number;
  isRounded: boolean;
  isMoved: boolean;
}

/** Puts a trace's requests on a drive, which may be smaller than the traced volume and have larger blocks. */
export class Placement {
  /** `endBytes` is where the furthest request ends. */
  constructor(
    private readonly drive: DriveInfo,
    private readonly options: Pick<TraceOptions, 'fit' | 'round'>,
    private readonly endBytes: number,
  ) {}

  place({ kind, offsetBytes, sizeBytes }: SpooledRequest): Placed {
    const { drive } = this;
    if (kind === 'flush') return { lba: 0, blocks: drive.blocks, isRounded: false, isMoved: false };
    const ownLba = Math.floor(offsetBytes / drive.blockBytes);
    const blocks = Math.ceil((offsetBytes + sizeBytes) / drive.blockBytes) - ownLba;
    const isRounded = blocks * drive.blockBytes !== sizeBytes;
    const mostBytes = Math.min(MAX_REQUEST_BYTES, capacityBytes(drive));
    if (!Number.isSafeInteger(offsetBytes + sizeBytes))
      throw badInput('the offset is larger than any volume. Correct or remove the request');
    if (blocks * drive.blockBytes > mostBytes)
      throw badInput(
        `${sizeBytes} bytes are above the limit of ${formatSize(mostBytes)} for a request. Split it`,
      );
    if (isRounded && !this.options.round) {
      throw badInput(
        `offset ${offsetBytes} and size ${sizeBytes} are not both multiples of the block size, ${drive.blockBytes}. Add --trace-round to widen requests to whole blocks`,
      );
    }
    if (ownLba + blocks > drive.blocks && !this.options.fit) {
      throw badInput(
        `${sizeBytes} bytes at offset ${offsetBytes} are not within the device's ${formatCapacity(capacityBytes(drive))}; the trace reaches ${formatCapacity(this.endBytes)}. Add --trace-fit scale or --trace-fit wrap`,
      );
    }
    const movedLba = this.options.fit === 'scale' ? this.scaled(ownLba) : ownLba % drive.blocks;
    const lba = Math.min(movedLba, drive.blocks - blocks);
    return { lba, blocks, isRounded, isMoved: lba !== ownLba };
  }

  private scaled(lba: number): number {
    const { drive } = this;
    const ratio = capacityBytes(drive) / this.endBytes;
    if (ratio >= 1) return lba;
    const regionBlocks = Math.floor(REGION_BYTES / drive.blockBytes);
    const region = Math.floor(Math.floor(lba / regionBlocks) * ratio);
    return (region * regionBlocks + (lba % regionBlocks)) % drive.blocks;
  }
}
