import { FUA_BIT, isFlush } from '#src/scsi/commands';
import { failure } from './drives.js';

const BLOCK_BYTES = 512;
const POWER_ON = { key: 6, asc: 0x29, ascq: 1 };
const BARE_ABORT = { key: 0xb };

/** Data for a write, each block of which begins with this version. */
export function versioned(version, blocks) {
  const data = Buffer.alloc(blocks * BLOCK_BYTES);
  for (let block = 0; block < blocks; block++) data.writeUInt32LE(version, block * BLOCK_BYTES);
  return data;
}

/**
 * Follows the commands that reach a drive, and knows which version of each block the drive has, and which would
 * survive a power cut. It takes the worst case, in which nothing reaches the medium without a flush or FUA.
 */
export class VolatileCache {
  /** Blocks on which an older version has replaced a newer one. */
  reorderedLbas = [];
  #cached = new Map();
  #medium = new Map();
  #hasLostPower = false;
  #failsFlush = false;

  constructor(bench) {
    bench.intercept = (command) => this.#answer(command);
  }

  inDrive = (lba) => this.#cached.get(lba) ?? this.onMedium(lba);
  onMedium = (lba) => this.#medium.get(lba) ?? 0;

  cutPower() {
    this.#cached.clear();
    this.#hasLostPower = true;
  }

  /** The next flush drops the cached data and fails, and those after it pass. */
  failNextFlush() {
    this.#failsFlush = true;
  }

  #answer(command) {
    if (this.#hasLostPower) {
      this.#hasLostPower = false;
      return failure(POWER_ON);
    }
    if (isFlush(command)) return this.#flush();
    if (command.direction === 'out') this.#write(command);
    return undefined;
  }

  #flush() {
    const fails = this.#failsFlush;
    if (!fails) for (const [lba, version] of this.#cached) this.#medium.set(lba, version);
    this.#cached.clear();
    this.#failsFlush = false;
    return fails ? failure(BARE_ABORT) : undefined;
  }

  #write({ cdb, lba, blocks, data, offsetBytes }) {
    const bytes = new DataView(data.buffer, data.byteOffset + offsetBytes);
    for (let block = 0; block < blocks; block++) {
      const version = bytes.getUint32(block * BLOCK_BYTES, true);
      if (version < this.inDrive(lba + block)) this.reorderedLbas.push(lba + block);
      this.#cached.delete(lba + block);
      (cdb[1] & FUA_BIT ? this.#medium : this.#cached).set(lba + block, version);
    }
  }
}
