import type { CacheSettings } from '../disk/disk.js';
import { hasCode, ifSupported, messageOf, VioError } from '../errors.js';
import { ask, type Channel, type Sender } from './channel.js';
import { type ModeCommandBytes, modeSelect, modeSense } from './commands.js';
import type { Questioning } from './identify.js';
import { OptionalCommand } from './optional-command.js';
import {
  CACHING_PAGE,
  CachingBit,
  decodeCachingPage,
  decodeOffersFua,
  extractCachingPage,
  modeParameters,
} from './pages.js';
import { ScsiCommand } from './transport.js';

/** The length that Linux asks of USB bridges, some of which accept no other. */
const MODE_SENSE_BYTES = 192;
const MODE_SENSE_FORMS = [10, 6] as const;

interface CachingPage {
  form: ModeCommandBytes;
  bytes: Buffer;
}

/** The caching mode page: reads it, makes a volatile change, keeps that across resets and undoes it. */
export class CachingControl {
  /** These two are as the drive last said. Where it has not, they take the safe side. */
  mayCacheWrites = true;
  offersFua = false;
  private readonly questions: { form: ModeCommandBytes; sender: Sender }[];
  private readonly changing: OptionalCommand;
  /** Set while a change may have to be undone. */
  private original: CachingPage | undefined;
  /** Set while the change is to be kept. */
  private changed: CachingPage | undefined;

  constructor(
    private readonly channel: Channel,
    questioning: Questioning,
  ) {
    const forms = questioning === 'full' ? MODE_SENSE_FORMS : [];
    this.questions = forms.map((form) => ({
      form,
      sender: new OptionalCommand(channel, `MODE SENSE(${form})`),
    }));
    this.changing = new OptionalCommand(channel, 'MODE SELECT');
  }

  settings(): CacheSettings {
    return decodeCachingPage(this.read().bytes);
  }

  /** Reads the page anew, as after a reset, and repeats a change that the drive has forgotten. */
  refresh(): void {
    const settings = ifSupported(() => this.settings());
    // MODE SELECT can itself raise a unit attention, so selecting without looking would never end.
    if (this.changed && settings?.readCache) this.select(this.changed, this.channel);
  }

  disableReadCache(): void {
    const original = this.original ?? this.read();
    const changed = { form: original.form, bytes: Buffer.from(original.bytes) };
    changed.bytes[2] = changed.bytes.readUInt8(2) | CachingBit.readCacheDisable;
    this.original = original;
    this.channel.hooks.settingsChanged?.(true);
    try {
      this.select(changed, this.changing);
    } catch (error) {
      // A command that failed may still have made its change, which must then be undone.
      const isUntouched = ifSupported(() => this.read().bytes.equals(original.bytes));
      if (isUntouched) this.original = undefined;
      throw error;
    }
    if (this.settings().readCache) {
      this.restore();
      throw new VioError(
        'unsupported',
        'The drive accepts a request to turn its read cache off, and ignores it.',
      );
    }
    this.changed = changed;
  }

  restore(): void {
    const { original, channel } = this;
    this.changed = undefined;
    channel.isInterruptible = false;
    try {
      if (original) this.select(original, channel);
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

  private select({ form, bytes }: CachingPage, sender: Sender): void {
    const command = new ScsiCommand();
    modeSelect(command, form, modeParameters(bytes, form));
    sender.send(command);
  }

  private read(): CachingPage {
    this.mayCacheWrites = true;
    this.offersFua = false;
    for (const { form, sender } of this.questions) {
      const reply = ifSupported(() =>
        ask(sender, MODE_SENSE_BYTES, (command, into) => modeSense(command, form, CACHING_PAGE, into)),
      );
      const bytes = reply && extractCachingPage(reply, form);
      if (!bytes) continue;
      this.mayCacheWrites = decodeCachingPage(bytes).writeCache;
      this.offersFua = decodeOffersFua(reply, form);
      return { form, bytes };
    }
    throw new VioError('unsupported', 'The drive does not show its cache settings.');
  }
}
