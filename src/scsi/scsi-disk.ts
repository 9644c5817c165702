import type { Clock } from '../disk/clock.js';
import {
  type CacheSettings,
  checkBlocks,
  type Disk,
  type DriveInfo,
  type PhysicalAddress,
  readOnlyError,
} from '../disk/disk.js';
import { hasCode, VioError } from '../errors.js';
import { KIB } from '../units.js';
import { CachingControl } from './caching.js';
import { Channel, type ChannelHooks, TransferRefused } from './channel.js';
import * as commands from './commands.js';
import { identify } from './identify.js';
import { decodeTranslation, encodeTranslation, TRANSLATE_PAGE, TRANSLATE_PAGE_BYTES } from './pages.js';
import { ScsiCommand, type Transport } from './transport.js';
import { findUnwrittenRanges } from './zones.js';

/** Every adapter carries this much, so a refusal at this size has another cause. */
const SAFE_TRANSFER_BYTES = 32 * KIB;

/** A Disk made of SCSI commands, over any transport. */
export class ScsiDisk implements Disk {
  readonly info: DriveInfo;
  private readonly channel: Channel;
  private readonly caching: CachingControl;
  private readonly command = new ScsiCommand();
  private readonly translation = Buffer.from(new ArrayBuffer(TRANSLATE_PAGE_BYTES));
  private acceptsFuaWrites = true;

  constructor(
    transport: Transport,
    clock: Clock,
    private readonly writable: boolean,
    hooks: ChannelHooks,
  ) {
    this.channel = new Channel(transport, clock, hooks);
    this.caching = new CachingControl(this.channel);
    this.info = identify(this.channel);
  }

  get disturbances(): number {
    return this.channel.disturbances;
  }

  read(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua = false): void {
    this.transfer('read', lba, blocks, buffer, offsetBytes, fua);
  }

  write(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua = false): void {
    if (!this.writable) throw readOnlyError();
    const forced = fua && this.acceptsFuaWrites;
    try {
      this.transfer('write', lba, blocks, buffer, offsetBytes, forced);
    } catch (error) {
      if (!forced || !hasCode(error, 'unsupported')) throw error;
      this.acceptsFuaWrites = false;
      this.transfer('write', lba, blocks, buffer, offsetBytes, false);
    }
  }

  verify(lba: number, blocks: number): void {
    checkBlocks(this.info, lba, blocks);
    commands.access(this.command, 'verify', lba, blocks, false);
    this.channel.send(this.command);
  }

  seek(lba: number): void {
    checkBlocks(this.info, lba, 1);
    if (lba > commands.MAX_LBA_10) throw new VioError('unsupported', 'SEEK cannot address blocks past 2^32.');
    commands.seek(this.command, lba);
    this.channel.send(this.command);
  }

  flush(): void {
    if (!this.writable) return;
    commands.synchronizeCache(this.command);
    try {
      this.channel.send(this.command);
    } catch (error) {
      // As in Linux's sd driver, a drive that lacks the command is taken to have no cache to flush.
      if (!hasCode(error, 'unsupported')) throw error;
    }
    if (this.channel.lostWrite) throw this.channel.lostWrite;
    this.channel.hasUnflushedWrites = false;
  }

  translate(lba: number, mayRetry = true): PhysicalAddress {
    checkBlocks(this.info, lba, 1);
    const disturbances = this.disturbances;
    encodeTranslation(this.translation, lba);
    commands.sendDiagnostic(this.command, this.translation);
    this.channel.send(this.command);
    this.translation.fill(0);
    commands.receiveDiagnostic(this.command, TRANSLATE_PAGE, this.translation);
    try {
      this.channel.send(this.command);
    } catch (error) {
      // A reset between the two commands makes the drive forget the question.
      if (mayRetry && hasCode(error, 'unsupported') && this.disturbances !== disturbances)
        return this.translate(lba, false);
      throw error;
    }
    const address = decodeTranslation(this.translation);
    if (!address) throw new VioError('unsupported', `The drive gave no physical address for block ${lba}.`);
    return address;
  }

  unwrittenRanges(): [number, number][] {
    return this.info.zoned === 'host-managed' ? findUnwrittenRanges(this.channel, this.info.blocks) : [];
  }

  cacheSettings(): CacheSettings {
    return this.caching.settings();
  }

  disableReadCache(): void {
    this.caching.disableReadCache();
  }

  restoreSettings(): void {
    this.caching.restore();
  }

  close(): void {
    try {
      this.restoreSettings();
    } finally {
      this.channel.transport.close();
    }
  }

  /** Splits at the transfer limit, and lowers that limit when the kernel shows it to be too high. */
  private transfer(
    kind: 'read' | 'write',
    lba: number,
    blocks: number,
    buffer: Uint8Array,
    offsetBytes: number,
    fua: boolean,
  ): void {
    const { command, info } = this;
    checkBlocks(info, lba, blocks);
    // The kernel is given a bare address, so nothing later would stop an overrun.
    if (!(offsetBytes >= 0 && offsetBytes + blocks * info.blockBytes <= buffer.length)) {
      throw new RangeError('The transfer does not fit its buffer');
    }
    for (let done = 0; done < blocks; ) {
      const count = Math.min(blocks - done, info.maxTransferBytes / info.blockBytes);
      commands.access(command, kind, lba + done, count, fua);
      command.direction = kind === 'read' ? 'in' : 'out';
      command.data = buffer;
      command.offsetBytes = offsetBytes + done * info.blockBytes;
      command.lengthBytes = count * info.blockBytes;
      if (!this.sendTransfer()) {
        info.maxTransferBytes = 2 ** Math.floor(Math.log2(count - 1)) * info.blockBytes;
        continue;
      }
      done += count;
      if (kind === 'write') this.channel.hasUnflushedWrites = true;
    }
  }

  /** False if the transfer was too large. */
  private sendTransfer(): boolean {
    const { command } = this;
    const mayShrink = command.lengthBytes > Math.max(SAFE_TRANSFER_BYTES, this.info.blockBytes);
    let missingBytes: number;
    try {
      missingBytes = this.channel.send(command, mayShrink).residualBytes;
    } catch (error) {
      if (error instanceof TransferRefused) return false;
      throw error;
    }
    if (missingBytes <= 0) return true;
    throw new VioError(
      'device',
      `${commands.commandName(command)} was a short transfer: ${missingBytes} of ${command.lengthBytes} bytes ` +
        'did not move, though the drive reported success. Check the cable and the adapter.',
    );
  }
}
