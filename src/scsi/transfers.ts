import { DAMAGE_ADVICE, diagnoseRead, UnexplainedFailure } from '../disk/bad-blocks.js';
import { blocksPerSector, checkBlocks, type DriveInfo } from '../disk/disk.js';
import { hasCode, VioError } from '../errors.js';
import { type Channel, SAFE_TRANSFER_BYTES, type Sender, TransferRefused } from './channel.js';
import { access, FUA_BIT } from './commands.js';
import { OutOfRange } from './outcome.js';
import { ScsiCommand } from './transport.js';

/** One way of moving blocks. */
export interface Route {
  kind: 'read' | 'write';
  fua: boolean;
  sender: Sender;
  /** Told after each command that succeeded. */
  onMoved?(): void;
}

/** Moves blocks in commands that the kernel takes, and finds out what is behind a read that fails without a reason. */
export class Transfers {
  /** Never retried, since each try at a bad sector takes a drive seconds. */
  private readonly aside = new ScsiCommand(0);
  private readonly asideBlock: Uint8Array;

  constructor(
    private readonly channel: Channel,
    private readonly info: DriveInfo,
    private readonly command: ScsiCommand,
    private readonly unobtrusive: boolean,
  ) {
    this.asideBlock = new Uint8Array(new ArrayBuffer(info.blockBytes));
  }

  move(route: Route, lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number): void {
    const { command, info } = this;
    checkBlocks(info, lba, blocks);
    // The kernel is given a bare address, so nothing later would stop an overrun.
    if (!(offsetBytes >= 0 && offsetBytes + blocks * info.blockBytes <= buffer.length)) {
      throw new RangeError('The transfer does not fit its buffer');
    }
    let diagnosedLba = -1;
    for (let done = 0; done < blocks; ) {
      const count = Math.min(blocks - done, info.maxTransferBytes / info.blockBytes);
      access(command, route.kind, lba + done, count);
      if (route.fua) command.cdb[1] = FUA_BIT;
      command.carry(buffer, offsetBytes + done * info.blockBytes, count * info.blockBytes);
      try {
        route.sender.send(command);
        route.onMoved?.();
        done += count;
      } catch (error) {
        if (error instanceof OutOfRange) throw this.explainMissing(lba + done, count, error);
        const isUnexplainedRead =
          error instanceof UnexplainedFailure && route.kind === 'read' && !this.unobtrusive;
        if (isUnexplainedRead && diagnosedLba !== lba + done) {
          diagnosedLba = lba + done;
          this.diagnose(diagnosedLba, count, error);
        } else if (
          !((isUnexplainedRead || error instanceof TransferRefused) && this.lowerLimitBelow(count))
        ) {
          throw error;
        }
      }
    }
  }

  /** Reads one block for no request's sake, even past the end, and throws what the drive says. */
  probe(lba: number): void {
    access(this.aside, 'read', lba, 1);
    this.aside.carry(this.asideBlock, 0, this.asideBlock.length);
    this.channel.send(this.aside);
  }

  /** libata reports a sector that the drive cannot find as it does a block past the end. */
  private explainMissing(lba: number, blocks: number, failure: OutOfRange): VioError {
    const { info } = this;
    // A drive that has shrunk lacks its last block too.
    const witnessLba =
      lba + blocks < info.blocks ? info.blocks - 1 : Math.max(lba - blocksPerSector(info), 0);
    try {
      this.probe(witnessLba);
    } catch (error) {
      if (error instanceof OutOfRange) return failure;
      if (!hasCode(error, 'medium')) throw error;
    }
    const missingLba = failure.lba ?? (blocks <= blocksPerSector(info) ? lba : undefined);
    const where =
      missingLba === undefined ? `among blocks ${lba} to ${lba + blocks - 1}` : `at block ${missingLba}`;
    const message = `The medium is damaged ${where}: the drive cannot find the sector (sense 05/21/00).`;
    return new VioError('medium', `${message} ${DAMAGE_ADVICE}`, missingLba);
  }

  private diagnose(lba: number, blocks: number, failure: UnexplainedFailure): void {
    diagnoseRead(this.info, (block) => this.probe(block), [lba, lba + blocks], failure);
  }

  /** For a transfer that only its size can have failed. False if it was too small for that. */
  private lowerLimitBelow(blocks: number): boolean {
    const { blockBytes } = this.info;
    if (blocks === 1 || blocks * blockBytes <= SAFE_TRANSFER_BYTES) return false;
    this.info.maxTransferBytes = 2 ** Math.floor(Math.log2(blocks - 1)) * blockBytes;
    return true;
  }
}
