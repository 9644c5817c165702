import { type Connection, MAX_QUEUED_BYTES } from '../client/connection.js';
import type { Priority, RequestKind } from '../executor/request.js';
import { MAX_QUEUED_REQUESTS } from '../executor/schedule/request-queue.js';
import { MIB } from '../units.js';
import { Allowance } from './allowance.js';
import type { WriteOrder } from './write-order.js';

/** Zeros are written in pieces of about this size, which bounds the memory that a request for gigabytes takes. */
export const ZERO_PIECE_BYTES = 16 * MIB;

/** Whether a write is answered only once it is on the medium. */
export type Durability = 'cached' | 'durable';

/** The disk at one priority, addressed in bytes. */
export class ByteDisk {
  private readonly executorRoom = new Allowance(MAX_QUEUED_REQUESTS, MAX_QUEUED_BYTES);

  constructor(
    private readonly connection: Pick<Connection, 'submit'>,
    private readonly priority: Priority,
    private readonly blockBytes: number,
    private readonly writeOrder: WriteOrder,
  ) {}

  async read(offsetBytes: number, sizeBytes: number): Promise<Uint8Array> {
    const [firstLba, endLba] = this.blocksAround(offsetBytes, sizeBytes);
    const buffer = await this.submit(
      'read',
      firstLba,
      new ArrayBuffer((endLba - firstLba) * this.blockBytes),
    );
    return new Uint8Array(buffer, offsetBytes % this.blockBytes, sizeBytes);
  }

  /** `data` goes to the executor's thread, and cannot be used afterwards. */
  write(offsetBytes: number, data: ArrayBuffer, durability: Durability): Promise<void> {
    const [firstLba, endLba] = this.blocksAround(offsetBytes, data.byteLength);
    if (data.byteLength === (endLba - firstLba) * this.blockBytes)
      return this.writeOrder.run('whole', firstLba, endLba, () =>
        this.submit('write', firstLba, data, durability),
      );
    return this.writeOrder.run('patch', firstLba, endLba, async () =>
      this.submit('write', firstLba, await this.widen(offsetBytes, data), durability),
    );
  }

  async writeZeros(offsetBytes: number, sizeBytes: number, durability: Durability): Promise<void> {
    const pieceBytes = ZERO_PIECE_BYTES - (ZERO_PIECE_BYTES % this.blockBytes);
    const endBytes = offsetBytes + sizeBytes;
    for (let from = offsetBytes; from < endBytes; ) {
      const to = Math.min(from - (from % this.blockBytes) + pieceBytes, endBytes);
      await this.write(from, new ArrayBuffer(to - from), 'cached');
      from = to;
    }
    if (durability === 'durable') await this.flush();
  }

  /** It has no blocks, so it waits for no queued write: NBD promises only those already acknowledged. */
  async flush(): Promise<void> {
    await this.submit('flush', 0, new ArrayBuffer(0));
  }

  private blocksAround(offsetBytes: number, sizeBytes: number): [firstLba: number, endLba: number] {
    return [
      Math.floor(offsetBytes / this.blockBytes),
      Math.ceil((offsetBytes + sizeBytes) / this.blockBytes),
    ];
  }

  /** Whole blocks, with `data` in its place and the disk's own bytes before and after it. */
  private async widen(offsetBytes: number, data: ArrayBuffer): Promise<ArrayBuffer> {
    const { blockBytes } = this;
    const [firstLba, endLba] = this.blocksAround(offsetBytes, data.byteLength);
    const blocks = new Uint8Array((endLba - firstLba) * blockBytes);
    const partialLbas = new Set<number>();
    if (offsetBytes % blockBytes > 0) partialLbas.add(firstLba);
    if ((offsetBytes + data.byteLength) % blockBytes > 0) partialLbas.add(endLba - 1);
    for (const lba of partialLbas)
      blocks.set(await this.read(lba * blockBytes, blockBytes), (lba - firstLba) * blockBytes);
    blocks.set(new Uint8Array(data), offsetBytes % blockBytes);
    return blocks.buffer;
  }

  private async submit(
    kind: RequestKind,
    lba: number,
    buffer: ArrayBuffer,
    durability: Durability = 'cached',
  ): Promise<ArrayBuffer> {
    const { priority, blockBytes } = this;
    const blocks = buffer.byteLength / blockBytes;
    const giveBack = await this.executorRoom.take(buffer.byteLength);
    try {
      return await this.connection.submit({
        kind,
        priority,
        lba,
        blocks,
        durable: durability === 'durable',
        buffer,
      });
    } finally {
      giveBack();
    }
  }
}
