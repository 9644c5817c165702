import type { Connection } from '../client/connection.js';
import type { Completion } from '../client/messages.js';
import type { Priority, PriorityChoice, RequestKind } from '../executor/request.js';
import type { Extent } from './write-order.js';

/** Whether a write is answered only once it is on the medium. */
export type Durability = 'cached' | 'durable';

export interface Served {
  /** The class in which the executor served it, or its last step. */
  priority: Priority;
  data?: Uint8Array;
}

export function blocksAround(offsetBytes: number, sizeBytes: number, blockBytes: number): Extent {
  return {
    firstLba: Math.floor(offsetBytes / blockBytes),
    endLba: Math.ceil((offsetBytes + sizeBytes) / blockBytes),
  };
}

export function isWholeBlocks(offsetBytes: number, sizeBytes: number, blockBytes: number): boolean {
  return offsetBytes % blockBytes === 0 && sizeBytes % blockBytes === 0;
}

/** The disk at one priority, addressed in bytes. `signal` cancels whatever the executor has not yet begun. */
export class ByteDisk {
  constructor(
    private readonly connection: Pick<Connection, 'submit'>,
    private readonly priority: PriorityChoice,
    private readonly blockBytes: number,
    private readonly signal: AbortSignal,
  ) {}

  async read(offsetBytes: number, sizeBytes: number): Promise<Required<Served>> {
    const { firstLba, endLba } = blocksAround(offsetBytes, sizeBytes, this.blockBytes);
    const empty = new ArrayBuffer((endLba - firstLba) * this.blockBytes);
    const { priority, buffer } = await this.submit('read', firstLba, empty);
    return { priority, data: new Uint8Array(buffer, offsetBytes % this.blockBytes, sizeBytes) };
  }

  /**
   * Whole blocks are given to the executor before this returns, which `WriteOrder` relies on. `data` goes to the
   * executor's thread, and cannot be used afterwards.
   */
  async write(offsetBytes: number, data: ArrayBuffer, durability: Durability): Promise<Served> {
    const isWhole = isWholeBlocks(offsetBytes, data.byteLength, this.blockBytes);
    const blocks = isWhole ? data : await this.widenToBlocks(offsetBytes, data);
    return this.submit('write', Math.floor(offsetBytes / this.blockBytes), blocks, durability);
  }

  async writeZeros(
    offsetBytes: number,
    sizeBytes: number,
    durability: Durability,
    mostPieceBytes: number,
  ): Promise<Served> {
    const pieceBytes = mostPieceBytes - (mostPieceBytes % this.blockBytes);
    const endBytes = offsetBytes + sizeBytes;
    for (let from = offsetBytes; ; ) {
      const to = Math.min(from - (from % this.blockBytes) + pieceBytes, endBytes);
      const served = await this.write(from, new ArrayBuffer(to - from), 'cached');
      if (to === endBytes) return durability === 'durable' ? this.flush() : served;
      from = to;
    }
  }

  /** It has no blocks, so it waits for no queued write: NBD promises only those already acknowledged. */
  flush(): Promise<Served> {
    return this.submit('flush', 0, new ArrayBuffer(0));
  }

  /** Whole blocks, with `data` in its place and the disk's own bytes before and after it. */
  private async widenToBlocks(offsetBytes: number, data: ArrayBuffer): Promise<ArrayBuffer> {
    const { blockBytes } = this;
    const { firstLba, endLba } = blocksAround(offsetBytes, data.byteLength, blockBytes);
    const blocks = new Uint8Array((endLba - firstLba) * blockBytes);
    const partialLbas = new Set<number>();
    if (offsetBytes % blockBytes > 0) partialLbas.add(firstLba);
    if ((offsetBytes + data.byteLength) % blockBytes > 0) partialLbas.add(endLba - 1);
    for (const lba of partialLbas)
      blocks.set((await this.read(lba * blockBytes, blockBytes)).data, (lba - firstLba) * blockBytes);
    blocks.set(new Uint8Array(data), offsetBytes % blockBytes);
    return blocks.buffer;
  }

  private submit(
    kind: RequestKind,
    lba: number,
    buffer: ArrayBuffer,
    durability: Durability = 'cached',
  ): Promise<Completion> {
    const { priority, blockBytes, signal } = this;
    const blocks = buffer.byteLength / blockBytes;
    return this.connection.submit(
      { kind, priority, lba, blocks, durable: durability === 'durable', buffer },
      signal,
    );
  }
}
