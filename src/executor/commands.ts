import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { hasCode, VioError } from '../errors.js';
import type { BlockRange } from '../profile/schema.js';
import type { Priority } from './request.js';

type CommandKind = 'read' | 'write' | 'flush' | 'seek' | 'verify';
/** Where a write's data must be before the drive answers. `medium` is FUA, which a device may ignore. */
export type WriteTarget = 'cache' | 'medium';

/** The command that was issued last. The object is reused. */
export interface IssuedCommand {
  kind: CommandKind;
  priority: Priority;
  lba: number;
  blocks: number;
  target: WriteTarget;
  startMs: number;
  endMs: number;
}

const NO_BUFFER = new Uint8Array(0);
const REMEMBERED_FAILURES = 256;

/** Issues commands to the disk, and times and reports each one. */
export class Commands implements IssuedCommand {
  kind: CommandKind = 'read';
  /** Whom the next commands are for. */
  priority: Priority = 'bulk';
  lba = 0;
  blocks = 0;
  target: WriteTarget = 'cache';
  startMs = 0;
  endMs = 0;
  private readonly failedRanges: BlockRange[];

  constructor(
    readonly disk: Disk,
    readonly clock: Clock,
    private readonly onCommand: ((command: IssuedCommand) => void) | undefined,
    badBlocks: readonly number[],
  ) {
    this.failedRanges = badBlocks.map((lba) => [lba, lba + 1]);
  }

  get tookMs(): number {
    return this.endMs - this.startMs;
  }

  issue(
    kind: CommandKind,
    lba: number,
    blocks: number,
    buffer: Uint8Array = NO_BUFFER,
    offsetBytes = 0,
    target: WriteTarget = 'cache',
  ): void {
    const { disk } = this;
    this.kind = kind;
    this.lba = lba;
    this.blocks = blocks;
    this.target = target;
    this.startMs = this.clock.now();
    try {
      if (kind === 'read') disk.read(lba, blocks, buffer, offsetBytes);
      else if (kind === 'write') disk.write(lba, blocks, buffer, offsetBytes, target === 'medium');
      else if (kind === 'seek') disk.seek(lba);
      else if (kind === 'verify') disk.verify(lba, blocks);
      else disk.flush();
    } finally {
      this.endMs = this.clock.now();
      this.onCommand?.(this);
    }
  }

  /**
   * Issues a command that no request asked for, so its failure must not become a request's, and it keeps away
   * from blocks that have failed before. False if it was not carried out.
   */
  issueOptional(
    kind: CommandKind,
    lba: number,
    blocks: number,
    buffer: Uint8Array = NO_BUFFER,
    offsetBytes = 0,
  ): boolean {
    for (const [first, end] of this.failedRanges) {
      if (blocks > 0 && lba < end && first < lba + blocks) return false;
    }
    try {
      this.issue(kind, lba, blocks, buffer, offsetBytes);
      return true;
    } catch (error) {
      if (!(error instanceof VioError) || hasCode(error, 'gone', 'interrupted')) throw error;
      if (blocks > 0 && this.failedRanges.push([lba, lba + blocks]) > REMEMBERED_FAILURES)
        this.failedRanges.shift();
      return false;
    }
  }
}
