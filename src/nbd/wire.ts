import type { Socket } from 'node:net';

/** The client has gone, or has broken the protocol so that it must go. */
export class Hangup extends Error {}

/** A socket read in exact lengths. It takes in nothing while nobody is reading, which holds a flood back. */
export class Wire {
  private readonly chunks: AsyncIterator<Buffer>;
  private unread: Buffer = Buffer.alloc(0);

  constructor(readonly socket: Socket) {
    // A client that has closed its sending half may still be waiting for replies.
    this.chunks = socket.iterator({ destroyOnReturn: false });
    socket.on('error', () => socket.destroy());
  }

  /** The result has an ArrayBuffer to itself, so that it can be handed to another thread. */
  async read(sizeBytes: number): Promise<Buffer> {
    const bytes = Buffer.from(new ArrayBuffer(sizeBytes));
    for (let filled = 0; filled < sizeBytes; ) {
      if (this.unread.length === 0) this.unread = await this.nextChunk();
      const copied = this.unread.copy(bytes, filled);
      this.unread = this.unread.subarray(copied);
      filled += copied;
    }
    return bytes;
  }

  /** Resolves when the bytes have left this process, or the client has gone. */
  write(...parts: Uint8Array[]): Promise<void> {
    return new Promise((resolve) => {
      this.socket.cork();
      for (const [index, part] of parts.entries())
        this.socket.write(part, index === parts.length - 1 ? () => resolve() : undefined);
      this.socket.uncork();
    });
  }

  private async nextChunk(): Promise<Buffer> {
    const { done, value } = await this.chunks.next().catch(() => ({ done: true, value: undefined }));
    if (done || !value) throw new Hangup();
    return value;
  }
}
