import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import type { Priority } from './request.js';

export type CommandKind = 'read' | 'write' | 'flush' | 'seek' | 'verify';

/** The command that was issued last. The object is reused. */
export interface IssuedCommand {
  kind: CommandKind;
  priority: Priority;
  lba: number;
  blocks: number;
  startMs: number;
  endMs: number;
}

const NO_BUFFER = new Uint8Array(0);

/** Issues commands to the disk, and times and reports each one. */
export class Commands implements IssuedCommand {
  kind: CommandKind = 'read';
  /** Whom the next commands are for. */
  priority: Priority = 'bulk';
  lba = 0;
  blocks = 0;
  startMs = 0;
  endMs = 0;

  constructor(
    readonly disk: Disk,
    readonly clock: Clock,
    private readonly onCommand: ((command: IssuedCommand) => void) | undefined,
  ) {}

  get tookMs(): number {
    return this.endMs - this.startMs;
  }

  issue(
    kind: CommandKind,
    lba: number,
    blocks: number,
    buffer: Uint8Array = NO_BUFFER,
    offsetBytes = 0,
    fua = false,
  ): void {
    const { disk } = this;
    this.kind = kind;
    this.lba = lba;
    this.blocks = blocks;
    this.startMs = this.clock.now();
    try {
      if (kind === 'read') disk.read(lba, blocks, buffer, offsetBytes);
      else if (kind === 'write') disk.write(lba, blocks, buffer, offsetBytes, fua);
      else if (kind === 'seek') disk.seek(lba);
      else if (kind === 'verify') disk.verify(lba, blocks);
      else disk.flush();
    } finally {
      this.endMs = this.clock.now();
      this.onCommand?.(this);
    }
  }
}
