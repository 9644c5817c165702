import type { Socket } from 'node:net';

/** The client has gone, or has broken the protocol so that it must go. */
export class Hangup extends Error {}

/** A socket read in exact lengths. It takes in nothing while nobody is reading, which holds a flood back. */
export class Wire {
  /** Whether the client can no longer be answered. What it sent before can still be read. */
  isDeaf = false;
  private unread: Buffer = Buffer.alloc(0);
  private unreadFrom = 0;
  private isHungUp = false;
  private wake: (() => void) | undefined;

  constructor(private readonly socket: Socket) {
    for (const event of ['readable', 'end', 'close']) socket.on(event, () => this.wake?.());
    socket.on('error', () => {
      this.isDeaf = true;
    });
    this.outliveFailedWrites();
  }

  /** The result has an ArrayBuffer to itself, so that it can be handed to another thread. */
  async read(sizeBytes: number): Promise<Buffer<ArrayBuffer>> {
    const bytes = Buffer.from(new ArrayBuffer(sizeBytes));
    await this.readInto(bytes);
    return bytes;
  }

  async readInto(bytes: Buffer): Promise<void> {
    if (this.isHungUp) throw new Hangup();
    for (let filled = 0; filled < bytes.length; ) {
      if (this.unreadFrom === this.unread.length) {
        this.unread = await this.nextChunk();
        this.unreadFrom = 0;
      }
      const copied = this.unread.copy(bytes, filled, this.unreadFrom);
      this.unreadFrom += copied;
      filled += copied;
    }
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

  hangUp(): void {
    this.isHungUp = true;
    this.socket.destroy();
  }

  private async nextChunk(): Promise<Buffer> {
    const { socket } = this;
    while (!this.isHungUp) {
      // Even a socket that an error has destroyed gives up what it had taken in.
      const chunk: Buffer | null = socket.read();
      if (chunk) return chunk;
      if (socket.readableEnded || socket.destroyed) break;
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    throw new Hangup();
  }

  /** Node closes a socket when a write fails, and the kernel then drops the requests that wait in it unread. */
  private outliveFailedWrites(): void {
    const { socket } = this;
    const { _write: writeOne, _writev: writeMany } = socket;
    const tolerant = (done: () => void) => (error?: Error | null) => {
      if (error) this.isDeaf = true;
      done();
    };
    socket._write = (chunk, encoding, done) => writeOne.call(socket, chunk, encoding, tolerant(done));
    socket._writev = (chunks, done) => writeMany?.call(socket, chunks, tolerant(done));
  }
}
