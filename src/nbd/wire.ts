import { readSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { errnoOf } from '../errors.js';
import { KIB } from '../units.js';

const NO_BYTES = Buffer.alloc(0);
const scratch = Buffer.alloc(256 * KIB);

/** The client has gone, or has broken the protocol so that it must go. */
export class Hangup extends Error {}

/** A socket read in exact lengths. It takes in nothing while nobody is reading, which holds a flood back. */
export class Wire {
  /** Whether the client can no longer be answered. What it sent before can still be read. */
  isUnreachable = false;
  /** Whether `hasEnded` may have said no wrongly: TCP sends the end after the data, and too much data was waiting. */
  mayHaveHiddenEnd = false;
  private readonly unread: Buffer[] = [];
  private unreadBytes = 0;
  private hasReadEnd = false;
  private isHungUp = false;
  private wake: (() => void) | undefined;

  constructor(private readonly socket: Socket) {
    for (const event of ['readable', 'end', 'close']) socket.on(event, () => this.wake?.());
    socket.on('error', () => {
      this.isUnreachable = true;
    });
    this.outliveFailedWrites();
  }

  /** Waits for that many bytes. */
  async read(sizeBytes: number): Promise<Buffer> {
    const bytes = Buffer.alloc(sizeBytes);
    for (let filled = this.fill(bytes, 0); filled < sizeBytes; filled = this.fill(bytes, filled))
      await this.moreBytes();
    return bytes;
  }

  /** Copies what has arrived into `bytes`, from `filled` on, and returns how far it is filled now. */
  fill(bytes: Buffer, filled: number): number {
    let end = filled;
    while (end < bytes.length && !this.isHungUp) {
      if (this.unread.length === 0) this.takeFromStream();
      const [chunk] = this.unread;
      if (!chunk) break;
      const copied = chunk.copy(bytes, end);
      end += copied;
      this.unreadBytes -= copied;
      if (copied === chunk.length) this.unread.shift();
      else this.unread[0] = chunk.subarray(copied);
    }
    return end;
  }

  /** For when `fill` has run dry. Resolves when it is worth another try, and throws if no more will come. */
  moreBytes(): Promise<void> {
    if (this.isAtEnd) throw new Hangup();
    return new Promise((wake) => {
      this.wake = wake;
    });
  }

  /**
   * Whether the client has stopped sending for good, in which case `fill` has all that will be read. This asks the
   * kernel, since Node learns of an end only after the data before it has been read.
   */
  hasEnded(mostUnreadBytes: number): boolean {
    const fd = this.descriptor;
    if (fd === undefined) return true;
    this.probeForClose(fd);
    // What a closed socket still holds must be read even after an earlier search has used up the room.
    const roomBytes = this.isUnreachable ? 2 * mostUnreadBytes : mostUnreadBytes;
    while (!this.isAtEnd && this.unreadBytes < roomBytes) {
      if (!this.takeFromStream() && !this.takeFromKernel(fd)) {
        this.mayHaveHiddenEnd = false;
        return false;
      }
    }
    if (this.isAtEnd) return true;
    if (this.isUnreachable) this.hangUp();
    else this.mayHaveHiddenEnd = this.socket.localPort !== undefined;
    return this.isAtEnd;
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

  private get isAtEnd(): boolean {
    return this.hasReadEnd || this.socket.readableEnded || this.socket.destroyed;
  }

  /** Node offers no public way to the descriptor. It is gone once the socket is closed. */
  private get descriptor(): number | undefined {
    return (this.socket as Socket & { _handle: { fd: number } | null })._handle?.fd;
  }

  /** A write of no bytes sends nothing, and fails if the other end is known to be closed. */
  private probeForClose(fd: number): void {
    try {
      writeSync(fd, NO_BYTES);
    } catch (error) {
      if (errnoOf(error) !== 'EAGAIN') this.isUnreachable = true;
    }
  }

  /** Even a socket that an error has destroyed gives up what it had taken in. */
  private takeFromStream(): boolean {
    const chunk: Buffer | null = this.socket.read();
    if (chunk) this.keep(chunk);
    return chunk !== null;
  }

  /** False if nothing is waiting there. */
  private takeFromKernel(fd: number): boolean {
    let sizeBytes = 0;
    try {
      sizeBytes = readSync(fd, scratch);
    } catch (error) {
      if (errnoOf(error) === 'EAGAIN') return false;
      this.isUnreachable = true;
    }
    if (sizeBytes > 0) this.keep(Buffer.from(scratch.subarray(0, sizeBytes)));
    else this.hasReadEnd = true;
    return true;
  }

  private keep(chunk: Buffer): void {
    this.unread.push(chunk);
    this.unreadBytes += chunk.length;
    this.wake?.();
  }

  /** Node closes a socket when a write fails, and the kernel then drops the requests that wait in it unread. */
  private outliveFailedWrites(): void {
    const { socket } = this;
    const { _write: writeOne, _writev: writeMany } = socket;
    const tolerant = (done: () => void) => (error?: Error | null) => {
      if (error) this.isUnreachable = true;
      done();
    };
    socket._write = (chunk, encoding, done) => writeOne.call(socket, chunk, encoding, tolerant(done));
    socket._writev = (chunks, done) => writeMany?.call(socket, chunks, tolerant(done));
  }
}
