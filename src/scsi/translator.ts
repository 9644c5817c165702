import type { PhysicalAddress } from '../disk/disk.js';
import { hasCode, VioError } from '../errors.js';
import type { Channel } from './channel.js';
import { receiveDiagnostic, sendDiagnostic } from './commands.js';
import { OptionalCommand } from './optional-command.js';
import { decodeTranslation, encodeTranslation, TRANSLATE_PAGE, TRANSLATE_PAGE_BYTES } from './pages.js';
import type { ScsiCommand } from './transport.js';

/** Asks the drive for a block's cylinder, head and sector, by diagnostic page 0x40. */
export class Translator {
  private readonly page = Buffer.from(new ArrayBuffer(TRANSLATE_PAGE_BYTES));
  private readonly question: OptionalCommand;
  private readonly answer: OptionalCommand;

  constructor(
    private readonly channel: Channel,
    private readonly command: ScsiCommand,
  ) {
    this.question = new OptionalCommand(channel, 'address translation');
    this.answer = new OptionalCommand(channel, 'address translation');
  }

  translate(lba: number): PhysicalAddress {
    const { disturbances } = this.channel;
    try {
      return this.exchange(lba);
    } catch (error) {
      // A reset between the two commands makes the drive forget the question.
      if (hasCode(error, 'unsupported') && this.channel.disturbances !== disturbances)
        return this.exchange(lba);
      throw error;
    }
  }

  private exchange(lba: number): PhysicalAddress {
    const { command, page } = this;
    encodeTranslation(page, lba);
    sendDiagnostic(command, page);
    this.question.send(command);
    page.fill(0);
    receiveDiagnostic(command, TRANSLATE_PAGE, page);
    this.answer.send(command);
    const address = decodeTranslation(page);
    if (!address) throw new VioError('unsupported', `The drive gave no physical address for block ${lba}.`);
    return address;
  }
}
