// The bytes with which a simulated drive describes itself.
import type { DriveInfo } from '../disk/disk.js';
import { MAX_LBA_10 } from '../scsi/commands.js';
import {
  AddressFormat,
  CACHING_PAGE,
  STANDARD_INQUIRY_BYTES,
  TRANSLATE_PAGE,
  TRANSLATE_PAGE_BYTES,
  VpdPage,
} from '../scsi/pages.js';
import type { Spot } from './platters.js';
import type { DriveSpec } from './spec.js';

const SCSI2_VERSION = 2;
const SPC4_VERSION = 6;
const CACHING_PAGE_BYTES = 20;
export const MODE_HEADER_BYTES = 8;

export type Identity = Pick<DriveInfo, 'vendor' | 'firmware' | 'serial' | 'blocks'>;

function field(text: string, sizeBytes: number): string {
  return text.padEnd(sizeBytes).slice(0, sizeBytes);
}

export function standardInquiry({ model, attachment }: DriveSpec, { vendor, firmware }: Identity): Buffer {
  const reply = Buffer.alloc(STANDARD_INQUIRY_BYTES);
  reply[2] = attachment.describesItself ? SPC4_VERSION : SCSI2_VERSION;
  reply[4] = reply.length - 5;
  reply.write(field(vendor, 8) + field(model, 16) + field(firmware, 4), 8, 'latin1');
  return reply;
}

export function vpdPage(spec: DriveSpec, { serial }: Identity, page: number): Buffer | undefined {
  const rate = Buffer.alloc(2);
  rate.writeUInt16BE(spec.nominalRpm || 1);
  const payloads = new Map<number, Buffer>([
    [VpdPage.supported, Buffer.from([VpdPage.supported, VpdPage.serial, VpdPage.characteristics])],
    [VpdPage.serial, Buffer.from(serial ?? '', 'latin1')],
    [VpdPage.characteristics, rate],
  ]);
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

export function cachingModeData(flags: number): Buffer {
  const reply = Buffer.alloc(MODE_HEADER_BYTES + CACHING_PAGE_BYTES);
  reply.writeUInt16BE(reply.length - 2, 0);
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

export function senseData(descriptorFormat: boolean, key: number, asc: number): Buffer {
  if (descriptorFormat) return Buffer.from([0x72, key, asc, 0, 0, 0, 0, 0]);
  return Buffer.from([0x70, 0, key, 0, 0, 0, 0, 10, 0, 0, 0, 0, asc, 0, 0, 0, 0, 0]);
}
