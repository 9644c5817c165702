import type { CacheSettings } from '../disk/disk.js';
import { hasCode, ifSupported, messageOf, VioError } from '../errors.js';
import type { Channel } from './channel.js';
import { type ModeCommandBytes, modeSelect, modeSense } from './commands.js';
import { CACHING_PAGE, CachingBit, decodeCachingPage, extractCachingPage, modeParameters } from './pages.js';
import { ScsiCommand } from './transport.js';

/** The length that Linux asks of USB bridges, some of which accept no other. */
const MODE_SENSE_BYTES = 192;

interface CachingPage {
  form: ModeCommandBytes;
  bytes: Buffer;
}

/** The caching mode page: reads it, makes a volatile change, keeps that across resets and undoes it. */
export class CachingControl {
  private original: CachingPage | undefined;

  constructor(private readonly channel: Channel) {}

  settings(): CacheSettings {
    return decodeCachingPage(this.read().bytes);
  }

  disableReadCache(): void {
    const original = this.original ?? this.read();
    const changed = { form: original.form, bytes: Buffer.from(original.bytes) };
    changed.bytes[2] = changed.bytes.readUInt8(2) | CachingBit.readCacheDisable;
    this.original = original;
    this.channel.hooks.settingsChanged?.(true);
    try {
      this.select(changed);
    } catch (error) {
      // After any other failure the change may have landed, so it must still be undone.
      if (hasCode(error, 'unsupported', 'permission')) this.original = undefined;
      throw error;
    }
    if (this.settings().readCache) {
      this.restore();
      throw new VioError(
        'unsupported',
        'The drive accepts a request to turn its read cache off, and ignores it.',
      );
    }
    this.keepAcrossResets(changed);
  }

  restore(): void {
    const { original, channel } = this;
    channel.onReset = undefined;
    channel.isInterruptible = false;
    try {
      if (original) this.select(original);
      this.original = undefined;
      channel.hooks.settingsChanged?.(false);
    } catch (error) {
      if (hasCode(error, 'gone')) throw error;
      const wayOut = 'Power-cycle the drive, or run "sdparm --clear=RCD" on it.';
      throw new VioError('device', `The drive's read cache is still off. ${wayOut} ${messageOf(error)}`);
    } finally {
      channel.isInterruptible = true;
    }
  }

  /** Selects the page again after each reset. */
  private keepAcrossResets(page: CachingPage): void {
    this.channel.onReset = () => {
      this.channel.onReset = undefined;
      // MODE SELECT can itself raise a unit attention, so selecting without looking would never end.
      if (this.settings().readCache) this.select(page);
      this.keepAcrossResets(page);
    };
  }

  private select({ form, bytes }: CachingPage): void {
    const command = new ScsiCommand();
    modeSelect(command, form, modeParameters(bytes, form));
    this.channel.send(command);
  }

  private read(): CachingPage {
    for (const form of [10, 6] as const) {
      const reply = ifSupported(() =>
        this.channel.ask(MODE_SENSE_BYTES, (command, into) => modeSense(command, form, CACHING_PAGE, into)),
      );
      const bytes = reply && extractCachingPage(reply, form);
      if (bytes) return { form, bytes };
    }
    throw new VioError('unsupported', 'The drive has no caching mode page.');
  }
}
