import type { DriveInfo } from '../disk/disk.js';
import { ifSupported, VioError } from '../errors.js';
import { MIB } from '../units.js';
import type { Channel } from './channel.js';
import * as commands from './commands.js';
import * as pages from './pages.js';
import { decodeZonedModel } from './zones.js';

/** Direct access, simplified direct access and host-managed zoned. */
const DISK_DEVICE_TYPES = [0x00, 0x0e, 0x14];
/** Below 256, since older devices read only one byte of the allocation length. */
const VPD_BYTES = 252;
/** SPC-3 brought READ CAPACITY(16). Older USB bridges may hang on it. */
const SPC3_VERSION = 5;
/** Larger commands gain nothing, and drives that advertise them often fail them. */
const TRANSFER_CEILING_BYTES = 4 * MIB;

function readCapacity(channel: Channel, version: number): pages.Capacity {
  const short = ifSupported(() => pages.decodeCapacity10(channel.ask(8, commands.readCapacity10)));
  if (short && version < SPC3_VERSION) return short;
  const long = ifSupported(() => pages.decodeCapacity16(channel.ask(32, commands.readCapacity16)));
  const capacity = long ?? short;
  if (capacity) return capacity;
  throw new VioError(
    'device',
    'The drive reports no usable capacity. It may be unformatted, or too large for its USB bridge: try another attachment.',
  );
}

/** Reads only the pages that the drive lists, since asking for others upsets some bridges. */
function vpdReader(channel: Channel): (page: number) => Buffer {
  const none = Buffer.alloc(0);
  const read = (page: number): Buffer =>
    ifSupported(() => channel.ask(VPD_BYTES, (command, reply) => commands.inquiry(command, reply, page))) ??
    none;
  const listed = pages.vpdPayload(read(pages.VpdPage.supported), pages.VpdPage.supported) ?? none;
  return (page) => (listed.includes(page) ? read(page) : none);
}

export function identify(channel: Channel): DriveInfo {
  const inquiry = pages.decodeInquiry(channel.ask(pages.STANDARD_INQUIRY_BYTES, commands.inquiry));
  if (!inquiry || !DISK_DEVICE_TYPES.includes(inquiry.deviceType)) {
    throw new VioError(
      'device',
      `This is not a disk (SCSI device type ${inquiry?.deviceType}). "vio list" shows the disks.`,
    );
  }
  channel.ask(0, commands.testUnitReady);
  const capacity = readCapacity(channel, inquiry.version);
  const vpd = vpdReader(channel);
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
  return {
    vendor: inquiry.vendor,
    model: inquiry.model,
    firmware: inquiry.firmware,
    serial: pages.decodeSerial(vpd(pages.VpdPage.serial)) ?? null,
    ...capacity,
    maxTransferBytes: Math.max(limitBlocks, 1) * capacity.blockBytes,
    nominalRpm: pages.decodeRpm(characteristics) ?? null,
    ...(zoned && { zoned }),
  };
}
