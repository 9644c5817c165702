import { closeSync, fdatasyncSync, fstatSync, readSync, writeSync } from 'node:fs';
import { DAMAGE_ADVICE, diagnoseRead, UnexplainedFailure } from '../disk/bad-blocks.js';
import { realClock } from '../disk/clock.js';
import {
  checkBlocks,
  type Disk,
  type DriveInfo,
  lostWrites,
  readOnlyError,
  type Sharing,
} from '../disk/disk.js';
import { HungBlocks, isHang } from '../disk/hangs.js';
import { NO_INCIDENTS } from '../disk/incidents.js';
import { alignedBytes, ioctl } from '../disk/native.js';
import { errnoOf, VioError } from '../errors.js';
import { MIB } from '../units.js';
import type { OpenOptions } from './device.js';

const BLKSSZGET = 0x1268;
const BLKPBSZGET = 0x127b;
const BLKGETSIZE64 = 0x8008_1272;
const MAX_TRANSFER_BYTES = 4 * MIB;
const FILE_BLOCK_SIZES = [512, 4096];

type Geometry = Pick<DriveInfo, 'blocks' | 'blockBytes' | 'physicalBlockBytes'>;

/** Undefined if the descriptor is not a block device. */
export function blockDeviceGeometry(fd: number): Geometry | undefined {
  const [logical, physical, size] = [new Int32Array(1), new Int32Array(1), new BigUint64Array(1)];
  if (!fstatSync(fd).isBlockDevice() || ioctl(fd, BLKSSZGET, logical) || ioctl(fd, BLKGETSIZE64, size)) {
    return undefined;
  }
  ioctl(fd, BLKPBSZGET, physical);
  const blockBytes = Number(logical[0]);
  const physicalBlockBytes = Math.max(Number(physical[0]), blockBytes);
  return { blocks: Math.floor(Number(size[0]) / blockBytes), blockBytes, physicalBlockBytes };
}

/** A file's block is the smallest read that O_DIRECT accepts on its filesystem. */
function fileGeometry(fd: number, scratch: Uint8Array): Geometry {
  for (const blockBytes of FILE_BLOCK_SIZES) {
    try {
      readSync(fd, scratch, 0, blockBytes, blockBytes);
      return {
        blocks: Math.floor(fstatSync(fd).size / blockBytes),
        blockBytes,
        physicalBlockBytes: blockBytes,
      };
    } catch (error) {
      if (errnoOf(error) !== 'EINVAL') throw ioError(error, 0);
    }
  }
  throw new VioError('device', "The file's filesystem refuses direct IO. Put the file on ext4 or XFS.");
}

export function ioError(error: unknown, lba: number, tookMs = 0): VioError {
  const errno = errnoOf(error);
  if (errno === 'ENODEV' || errno === 'ENXIO') {
    return new VioError('gone', 'The device is gone: unplugged or offline. Check the kernel log (dmesg).');
  }
  if (errno === 'ENOSPC')
    return new VioError('device', 'The filesystem that holds the file is full. Free some space.');
  const failure = `IO at block ${lba} failed with ${errno}`;
  // The block layer gives ENODATA for a medium error, and EIO for whatever it cannot name.
  if (errno === 'ENODATA')
    return new VioError('medium', `${failure}: the medium is damaged. ${DAMAGE_ADVICE}`);
  if (errno === 'ETIMEDOUT' || (errno === 'EIO' && isHang(tookMs)))
    return new VioError('timeout', `${failure}: it timed out. Check the kernel log (dmesg).`);
  const message = `${failure}. Check the kernel log (dmesg).`;
  return errno === 'EIO' ? new UnexplainedFailure(message) : new VioError('device', message);
}

function needsSgIo(what: string): VioError {
  return new VioError('unsupported', `${what} needs SG_IO. Name the whole SCSI, SATA or USB disk to use it.`);
}

/** A partition, a volume, a non-SCSI device or a file, through a descriptor opened with O_DIRECT. */
export class DirectDisk implements Disk {
  readonly info: DriveInfo;
  /** The drive underneath is not known, so this takes the safe side. */
  readonly queuesVerifyAndFlush = false;
  /** The kernel deals with resets and recovered errors, and tells only its log. */
  readonly incidents = NO_INCIDENTS;
  disturbances = 0;
  /** O_DIRECT needs aligned memory, which callers' buffers are not. */
  private readonly staging = alignedBytes(MAX_TRANSFER_BYTES);
  /** The kernel reports a failed flush once, and passes the next although the data is gone. */
  private loss: VioError | undefined;
  private readonly hungBlocks = new HungBlocks();

  constructor(
    private readonly fd: number,
    identity: Pick<DriveInfo, 'vendor' | 'model' | 'serial' | 'designator'>,
    readonly sharing: Sharing,
    private readonly options: Pick<OpenOptions, 'writable' | 'unobtrusive'>,
  ) {
    const geometry = blockDeviceGeometry(fd) ?? fileGeometry(fd, this.staging);
    this.info = {
      ...identity,
      firmware: '',
      ...geometry,
      maxTransferBytes: MAX_TRANSFER_BYTES,
      nominalRpm: null,
    };
  }

  read(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua = false): void {
    if (fua) throw needsSgIo('A FUA read');
    try {
      this.transfer('read', lba, blocks, buffer, offsetBytes);
    } catch (error) {
      if (!(error instanceof UnexplainedFailure) || this.options.unobtrusive) throw error;
      this.disturbances++;
      this.diagnose(lba, blocks, error);
      this.transfer('read', lba, blocks, buffer, offsetBytes);
    }
  }

  write(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number): void {
    if (!this.options.writable) throw readOnlyError();
    this.transfer('write', lba, blocks, buffer, offsetBytes);
  }

  flush(): void {
    try {
      if (this.options.writable) fdatasyncSync(this.fd);
    } catch (error) {
      this.loss ??= lostWrites(`The flush failed with ${errnoOf(error)}. Check the kernel log (dmesg).`);
    }
    if (this.loss) throw this.loss;
  }

  verify(): never {
    throw needsSgIo('VERIFY');
  }

  seek(): never {
    throw needsSgIo('SEEK');
  }

  translate(): never {
    throw needsSgIo('Address translation');
  }

  unwrittenRanges(): [] {
    return [];
  }

  cacheSettings(): never {
    throw needsSgIo('Reading the cache settings');
  }

  disableReadCache(): never {
    throw needsSgIo('Turning the read cache off');
  }

  restoreSettings(): void {
    // No setting can have been changed.
  }

  close(): void {
    closeSync(this.fd);
  }

  private diagnose(lba: number, blocks: number, failure: UnexplainedFailure): void {
    const scratch = new Uint8Array(this.info.blockBytes);
    diagnoseRead(
      this.info,
      (block) => this.transfer('read', block, 1, scratch, 0),
      [lba, lba + blocks],
      failure,
    );
  }

  private transfer(
    kind: 'read' | 'write',
    lba: number,
    blocks: number,
    buffer: Uint8Array,
    offsetBytes: number,
  ): void {
    checkBlocks(this.info, lba, blocks);
    this.hungBlocks.refuseThird(kind, lba, blocks);
    const writes = kind === 'write';
    const totalBytes = blocks * this.info.blockBytes;
    for (let doneBytes = 0; doneBytes < totalBytes; doneBytes += MAX_TRANSFER_BYTES) {
      const sizeBytes = Math.min(totalBytes - doneBytes, MAX_TRANSFER_BYTES);
      const position = lba * this.info.blockBytes + doneBytes;
      const start = offsetBytes + doneBytes;
      if (writes) this.staging.set(buffer.subarray(start, start + sizeBytes));
      const sentMs = realClock.now();
      let movedBytes: number;
      try {
        movedBytes = writes
          ? writeSync(this.fd, this.staging, 0, sizeBytes, position)
          : readSync(this.fd, this.staging, 0, sizeBytes, position);
      } catch (error) {
        const failure = ioError(error, lba, realClock.now() - sentMs);
        if (failure.code === 'timeout') this.hungBlocks.noteHang(kind, lba, blocks);
        throw failure;
      }
      if (movedBytes < sizeBytes) {
        throw new VioError(
          'device',
          `Short transfer at block ${lba}: the device has shrunk or been removed.`,
        );
      }
      if (!writes) buffer.set(this.staging.subarray(0, sizeBytes), start);
    }
    this.hungBlocks.noteSuccess(lba, blocks);
  }
}
