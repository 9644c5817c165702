// The bytes with which a simulated drive describes itself.
import { createHash } from 'node:crypto';
import type { DriveInfo } from '../disk/disk.js';
import { MAX_LBA_10 } from '../scsi/commands.js';
import { NAA_TYPE } from '../scsi/designator.js';
import {
  AddressFormat,
  CACHING_PAGE,
  DeviceType,
  OFFERS_FUA_BIT,
  PositioningRange,
  STANDARD_INQUIRY_BYTES,
  TRANSLATE_PAGE,
  TRANSLATE_PAGE_BYTES,
  VpdPage,
} from '../scsi/pages.js';
import { VALID_BIT } from '../scsi/sense.js';
import { ZONE_RECORD_BYTES, ZoneCondition, ZoneType } from '../scsi/zones.js';
import { type FaultySpec, type SenseCodes, writtenEndLba, type Zones } from './faults.js';
import type { Spot } from './platters.js';
import type { DriveSpec } from './spec.js';

const SCSI2_VERSION = 2;
const SPC4_VERSION = 6;
const BINARY_CODE_SET = 0x1;
const NAA_BYTES = 8;
/** The first four bits of a designator that no authority has assigned. */
const NAA_LOCAL = 0x30;
const CACHING_PAGE_BYTES = 20;
const CHARACTERISTICS_BYTES = 60;
/** A host-managed drive shows in its device type instead. */
const ZONED_FIELDS = { 'host-managed': 0x00, 'host-aware': 0x10, 'drive-managed': 0x20 };
export const MODE_HEADER_BYTES = 8;

export type Identity = Pick<DriveInfo, 'vendor' | 'firmware' | 'serial' | 'blocks' | 'actuators'> & {
  /** Of an NAA designator, which is all that a simulated drive has. */
  naa?: Buffer;
};

function field(text: string, sizeBytes: number): string {
  return text.padEnd(sizeBytes).slice(0, sizeBytes);
}

export function standardInquiry(
  { model, attachment, faults }: FaultySpec,
  { vendor, firmware }: Identity,
): Buffer {
  const reply = Buffer.alloc(STANDARD_INQUIRY_BYTES);
  reply[0] = faults?.zones?.model === 'host-managed' ? DeviceType.hostManaged : DeviceType.disk;
  reply[2] = attachment.describesItself ? SPC4_VERSION : SCSI2_VERSION;
  reply[4] = reply.length - 5;
  reply.write(field(vendor, 8) + field(model, 16) + field(firmware, 4), 8, 'latin1');
  return reply;
}

/** A designator of its own for each serial number and logical unit. */
export function naaOf({ serial, unit = 0 }: FaultySpec): Buffer {
  const naa = createHash('sha256').update(`${serial}/${unit}`).digest().subarray(0, NAA_BYTES);
  naa[0] = NAA_LOCAL;
  return naa;
}

function positioningRanges(actuators: [number, number][]): Buffer {
  const { listStart, sizeBytes, firstLba, blocks } = PositioningRange;
  const payload = Buffer.alloc(listStart + actuators.length * sizeBytes);
  for (const [index, [first, end]] of actuators.entries()) {
    const range = payload.subarray(listStart + index * sizeBytes);
    range[0] = index;
    range.writeBigUInt64BE(BigInt(first), firstLba);
    range.writeBigUInt64BE(BigInt(end - first), blocks);
  }
  return payload;
}

export function vpdPage(
  spec: FaultySpec,
  { serial, naa, actuators }: Identity,
  page: number,
): Buffer | undefined {
  const characteristics = Buffer.alloc(CHARACTERISTICS_BYTES);
  characteristics.writeUInt16BE(spec.nominalRpm || 1);
  if (spec.faults?.zones) characteristics[4] = ZONED_FIELDS[spec.faults.zones.model];
  const payloads = new Map<number, Buffer>([
    [VpdPage.serial, Buffer.from(serial ?? '', 'latin1')],
    [VpdPage.characteristics, characteristics],
  ]);
  if (naa)
    payloads.set(VpdPage.identification, Buffer.from([BINARY_CODE_SET, NAA_TYPE, 0, naa.length, ...naa]));
  // Only its presence is looked at.
  if (spec.attachment.isAta) payloads.set(VpdPage.ataInformation, Buffer.alloc(0));
  if (actuators) payloads.set(VpdPage.positioningRanges, positioningRanges(actuators));
  payloads.set(VpdPage.supported, Buffer.from([VpdPage.supported, ...payloads.keys()]).sort());
  const payload = spec.attachment.describesItself ? payloads.get(page) : undefined;
  return payload && Buffer.concat([Buffer.from([0, page, 0, payload.length]), payload]);
}

export function capacity10(spec: DriveSpec, blocks: number): Buffer {
  const reply = Buffer.alloc(8);
  reply.writeUInt32BE(Math.min(blocks - 1, MAX_LBA_10), 0);
  reply.writeUInt32BE(spec.blockBytes, 4);
  return reply;
}

export function capacity16(spec: DriveSpec, blocks: number): Buffer {
  const reply = Buffer.alloc(32);
  reply.writeBigUInt64BE(BigInt(blocks - 1), 0);
  reply.writeUInt32BE(spec.blockBytes, 8);
  reply[13] = Math.log2(spec.blocksPerSector);
  return reply;
}

export function cachingModeData({ faults }: FaultySpec, flags: number): Buffer {
  const reply = Buffer.alloc(MODE_HEADER_BYTES + CACHING_PAGE_BYTES);
  reply.writeUInt16BE(reply.length - 2, 0);
  reply[3] = faults?.fua === 'absent' ? 0 : OFFERS_FUA_BIT;
  reply.set([CACHING_PAGE, CACHING_PAGE_BYTES - 2, flags], MODE_HEADER_BYTES);
  return reply;
}

export function translatedAddress({ cylinder, head }: Spot, sector: number): Buffer {
  const reply = Buffer.alloc(TRANSLATE_PAGE_BYTES);
  reply.set([TRANSLATE_PAGE, 0, 0, reply.length - 4, AddressFormat.shortBlock, AddressFormat.physicalSector]);
  reply.writeUIntBE(cylinder, 6, 3);
  reply[9] = head;
  reply.writeUInt32BE(sector, 10);
  return reply;
}

/** The zones from the one that holds `lba` on, as many as fit in `sizeBytes`. */
export function zoneReport(zones: Zones, blocks: number, lba: number, sizeBytes: number): Buffer {
  const reply = Buffer.alloc(sizeBytes);
  let firstLba = lba - (lba % zones.zoneBlocks);
  for (let start = ZONE_RECORD_BYTES; start < sizeBytes && firstLba < blocks; start += ZONE_RECORD_BYTES) {
    const endLba = Math.min(firstLba + zones.zoneBlocks, blocks);
    const writePointer = Math.max(writtenEndLba(zones, blocks), firstLba);
    reply[start] = ZoneType.sequential;
    reply[start + 1] = (writePointer >= endLba ? ZoneCondition.full : ZoneCondition.closed) << 4;
    reply.writeBigUInt64BE(BigInt(endLba - firstLba), start + 8);
    reply.writeBigUInt64BE(BigInt(firstLba), start + 16);
    reply.writeBigUInt64BE(BigInt(writePointer), start + 24);
    // The length of the list so far, which leaves the header out.
    reply.writeUInt32BE(start, 0);
    firstLba = endLba;
  }
  return reply;
}

/** Fixed format has no room to name a block from 2^32 up. */
export function senseData({ attachment }: DriveSpec, [key, asc, ascq]: SenseCodes, lba?: number): Buffer {
  if (attachment.descriptorSense) {
    if (lba === undefined) return Buffer.from([0x72, key, asc, ascq, 0, 0, 0, 0]);
    const sense = Buffer.from([0x72, key, asc, ascq, 0, 0, 0, 12, 0, 10, VALID_BIT, 0, ...Buffer.alloc(8)]);
    sense.writeBigUInt64BE(BigInt(lba), 12);
    return sense;
  }
  const sense = Buffer.from([0x70, 0, key, 0, 0, 0, 0, 10, 0, 0, 0, 0, asc, ascq, 0, 0, 0, 0]);
  if (lba !== undefined && lba <= MAX_LBA_10) {
    sense[0] = 0x70 | VALID_BIT;
    sense.writeUInt32BE(lba, 3);
  }
  return sense;
}
