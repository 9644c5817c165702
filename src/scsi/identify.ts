import { actuatorsWithin } from '../disk/actuators.js';
import type { DriveInfo } from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { hasCode, ifSupported, VioError } from '../errors.js';
import { MIB } from '../units.js';
import { chooseCapacity, wrappedFromTB } from './capacity.js';
import { ask, type BuildQuestion, type Channel } from './channel.js';
import * as commands from './commands.js';
import { decodeDesignator } from './designator.js';
import { OptionalCommand } from './optional-command.js';
import * as pages from './pages.js';
import { decodeSense, predictionIn } from './sense.js';
import { decodeZonedModel } from './zones.js';

/** `minimal` asks no more than Linux's usb-storage driver does, since other questions hang some bridges. */
export type Questioning = 'full' | 'minimal';

const DISK_DEVICE_TYPES: readonly number[] = Object.values(pages.DeviceType);
/** SAT has every SATA drive give this as its vendor. */
const ATA_VENDOR = 'ATA';
const FIXED_SENSE_BYTES = 18;
/** SPC-3 brought READ CAPACITY(16). Older USB bridges may hang on it. */
const SPC3_VERSION = 5;
/** Larger commands gain nothing, and drives that advertise them often fail them. */
const TRANSFER_CEILING_BYTES = 4 * MIB;
const NO_REPLY = Buffer.alloc(0);

/** What a drive says about itself, before any of it has been checked. */
export interface Claims {
  info: DriveInfo;
  isRemovable: boolean;
  /** Whether its commands are translated for a SATA drive. */
  isAta: boolean;
}

/** Asks a drive what it is, as often as that comes into doubt. */
export class Identifier {
  private readonly questions = new Map<string, OptionalCommand>();

  constructor(
    private readonly channel: Channel,
    private readonly questioning: Questioning,
  ) {}

  identify(): Claims {
    const { channel } = this;
    const inquiry = pages.decodeInquiry(ask(channel, pages.STANDARD_INQUIRY_BYTES, commands.inquiry));
    if (!inquiry || !DISK_DEVICE_TYPES.includes(inquiry.deviceType)) {
      throw new VioError(
        'device',
        `This is not a disk (SCSI device type ${inquiry?.deviceType}). "vio list" shows the disks.`,
      );
    }
    ask(channel, 0, commands.testUnitReady);
    const capacity = this.readCapacity(inquiry.version);
    const listed = this.listPages();
    // Asking for a page that the drive does not list upsets some bridges.
    const vpd = (page: number): Buffer => (listed.includes(page) ? this.readPage(page) : NO_REPLY);
    const limitBlocks = Math.min(
      Math.floor(Math.min(channel.transport.maxTransferBytes, TRANSFER_CEILING_BYTES) / capacity.blockBytes),
      pages.decodeMaxTransferBlocks(vpd(pages.VpdPage.blockLimits)) ?? Number.POSITIVE_INFINITY,
    );
    const characteristics = vpd(pages.VpdPage.characteristics);
    const zoned = decodeZonedModel(
      inquiry.deviceType,
      characteristics,
      vpd(pages.VpdPage.zonedCharacteristics),
    );
    const designator = decodeDesignator(vpd(pages.VpdPage.identification));
    const declared = pages.decodePositioningRanges(vpd(pages.VpdPage.positioningRanges));
    const actuators = actuatorsWithin(declared, capacity.blocks);
    const info = {
      vendor: inquiry.vendor,
      model: inquiry.model,
      firmware: inquiry.firmware,
      serial: usableSerial(pages.decodeSerial(vpd(pages.VpdPage.serial))),
      ...(designator && { designator }),
      ...capacity,
      maxTransferBytes: Math.max(limitBlocks, 1) * capacity.blockBytes,
      nominalRpm: pages.decodeRpm(characteristics) ?? null,
      ...(actuators && { actuators }),
      ...(zoned && { zoned }),
    };
    const isAta = inquiry.vendor === ATA_VENDOR || listed.includes(pages.VpdPage.ataInformation);
    return { info, isRemovable: inquiry.isRemovable, isAta };
  }

  /** Many drives are set to tell of a predicted failure only when asked. */
  askForPrediction(): void {
    if (this.questioning === 'minimal') return;
    try {
      const prediction = predictionIn(
        decodeSense(ask(this.channel, FIXED_SENSE_BYTES, commands.requestSense)),
      );
      if (prediction) this.channel.notePrediction(prediction);
    } catch (error) {
      // libata fails this command for every drive, so a failure is not worth a word.
      if (!(error instanceof VioError) || hasCode(error, 'gone', 'interrupted')) throw error;
    }
  }

  private readCapacity(version: number): pages.Capacity {
    const short = ifSupported(() => pages.decodeCapacity10(ask(this.channel, 8, commands.readCapacity10)));
    const isWelcome = this.questioning === 'full' && version >= SPC3_VERSION;
    const isNeeded = !short || wrappedFromTB(short) !== undefined;
    const reply =
      isWelcome || isNeeded ? this.tryAsking('READ CAPACITY(16)', 32, commands.readCapacity16) : NO_REPLY;
    return chooseCapacity(short, pages.decodeCapacity16(reply), (message) =>
      this.channel.notifyOnce(message),
    );
  }

  private listPages(): Buffer {
    if (this.questioning === 'minimal') return NO_REPLY;
    return pages.vpdPayload(this.readPage(pages.VpdPage.supported), pages.VpdPage.supported) ?? NO_REPLY;
  }

  private readPage(page: number): Buffer {
    const name = `VPD page ${page.toString(16).padStart(2, '0')}`;
    return this.tryAsking(name, pages.VPD_BYTES, (command, reply) => commands.inquiry(command, reply, page));
  }

  private tryAsking(name: string, sizeBytes: number, build: BuildQuestion): Buffer {
    const question = this.questions.get(name) ?? new OptionalCommand(this.channel, name);
    this.questions.set(name, question);
    return ifSupported(() => ask(question, sizeBytes, build)) ?? NO_REPLY;
  }
}
