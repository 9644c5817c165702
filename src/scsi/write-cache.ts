import { lostWrites } from '../disk/disk.js';
import { hasCode, ifSupported, VioError } from '../errors.js';
import type { CachingControl } from './caching.js';
import type { Channel } from './channel.js';
import { type FlushCommandBytes, synchronizeCache } from './commands.js';
import type { ScsiCommand } from './transport.js';
import type { News } from './verdict.js';

/** Knows whether every write that the drive has acknowledged is safe, and never says so in doubt. */
export class WriteCache {
  private hasUnflushedWrites = false;
  /** Whether any of those was sent while the cache was, or may have been, on. */
  private hasCachedWrites = false;
  /** Set once a cached write is known or likely to be lost. No flush can succeed after that. */
  private loss: VioError | undefined;
  /** The forms of SYNCHRONIZE CACHE that the drive has not refused. Zoned drives may take only the long one. */
  private readonly forms: FlushCommandBytes[] = [10, 16];

  constructor(
    private readonly channel: Channel,
    private readonly caching: CachingControl,
    private readonly command: ScsiCommand,
  ) {}

  noteWrite(): void {
    this.hasUnflushedWrites = true;
    this.hasCachedWrites ||= this.caching.mayCacheWrites;
  }

  hear(news: News, error: VioError): void {
    if (news === 'lost-write') this.loss ??= error;
    if (news === 'stray-write-error' && this.mayHoldWrites()) this.loss ??= lostWrites(error.message);
    // Drives and bridges report a power cut with any of the codes for a reset.
    if ((news === 'reset' || news === 'new-medium') && this.mayHoldWrites())
      this.loss ??= lostWrites('The drive was reset, and may have lost power, with writes in its cache.');
  }

  flush(): void {
    const isFlushed = this.synchronize();
    if (this.loss) throw this.loss;
    if (isFlushed) return;
    // Another program may have changed the setting.
    const writeCache = ifSupported(() => this.caching.settings())?.writeCache;
    if (writeCache === false || !(this.hasUnflushedWrites || this.mayHoldWrites())) return;
    const cache = writeCache ? 'its write cache is on' : 'does not say whether it has a write cache';
    throw new VioError(
      'device',
      `The writes may not be durable: the drive refuses to flush, and ${cache}. ` +
        'Turn that cache off with "sdparm --clear=WCE", or attach the drive another way.',
    );
  }

  /** Waits for the last write to reach the medium, where the drive offers a way. */
  drain(): void {
    if (this.caching.mayCacheWrites) this.synchronize();
  }

  private mayHoldWrites(): boolean {
    if (this.hasCachedWrites) return true;
    return this.caching.mayCacheWrites && Boolean(this.channel.hooks.hasUnflushedWritesElsewhere?.());
  }

  /** False if the drive has no such command. */
  private synchronize(): boolean {
    for (let form = this.forms[0]; form; form = this.forms[0]) {
      synchronizeCache(this.command, form);
      try {
        this.channel.send(this.command);
        this.hasUnflushedWrites = false;
        this.hasCachedWrites = false;
        return true;
      } catch (error) {
        if (!(error instanceof VioError) || error.code === 'interrupted') throw error;
        if (!hasCode(error, 'unsupported', 'permission')) throw this.lose(error);
        this.forms.shift();
      }
    }
    return false;
  }

  private lose(error: VioError): VioError {
    this.loss ??= lostWrites(error.message);
    return error.code === 'gone' ? error : this.loss;
  }
}
