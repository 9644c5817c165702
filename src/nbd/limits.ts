import { MIB, MS_PER_SECOND } from '../units.js';

/** What clients can make a server hold or wait for. docs/serve.md states these figures. */
export const LIMITS = {
  /** The kernel's client and nbdcopy open up to four each by default. */
  connectionsPerExport: 16,
  negotiatingConnections: 64,
  handshakeMs: 30 * MS_PER_SECOND,
  /** How long a stop waits for clients to take their last replies. */
  lastRepliesMs: 5 * MS_PER_SECOND,
  /** A TCP client that has been silent this long is probed, so that one that has vanished gives up its place. */
  keepAliveAfterMs: 60 * MS_PER_SECOND,

  // A request is held until its reply has left, and a connection that holds too much is not read.
  /** The deepest queue that `vio run` measures. */
  heldRequests: 1024,
  /** What each connection may hold whatever the others do, so that a stalled client holds up only itself. */
  ownBytes: 32 * MIB,
  /**
   * While all together hold less than this, any may hold more. Linux queues 128 requests of up to 1,280 KiB on a
   * connection, and a small read must not lie unread behind them.
   */
  sharedBytes: 256 * MIB,
  /** Zeros are written in pieces, which bounds the memory that a request for gigabytes takes. */
  zeroPieceBytes: 16 * MIB,
  /** A connection that is not being read is checked this often for its end: a few megabytes of a disk's work. */
  endCheckMs: 50,
  /** How far a socket is read in search of its end. Linux's usual buffers for TCP are 4 MiB to send and 6 to receive. */
  readAheadBytes: 16 * MIB,
};

export type Limits = typeof LIMITS;
