// Decoders for what a drive sends back. Each returns undefined for a reply that is cut short or makes no
// sense, and trusts only the reply's own length field, because the kernel's residual count is unreliable.
import type { CacheSettings, PhysicalAddress } from '../disk/disk.js';
import { MAX_LBA_10, type ModeCommandBytes } from './commands.js';

export const VpdPage = {
  supported: 0x00,
  serial: 0x80,
  identification: 0x83,
  ataInformation: 0x89,
  blockLimits: 0xb0,
  characteristics: 0xb1,
  zonedCharacteristics: 0xb6,
  positioningRanges: 0xb9,
} as const;
export const DeviceType = { disk: 0x00, simplifiedDisk: 0x0e, hostManaged: 0x14 } as const;
export const CACHING_PAGE = 0x08;
export const TRANSLATE_PAGE = 0x40;
/** Below 256, since older devices read only one byte of the allocation length. */
export const VPD_BYTES = 252;
export const STANDARD_INQUIRY_BYTES = 36;
export const TRANSLATE_PAGE_BYTES = 14;
export const CachingBit = { readCacheDisable: 0x01, writeCacheEnable: 0x04, disableReadAhead: 0x20 } as const;
export const AddressFormat = { shortBlock: 0, longBlock: 3, physicalSector: 5 } as const;

/** DPOFUA, in the device-specific byte of the mode data's header. */
export const OFFERS_FUA_BIT = 0x10;

const REMOVABLE_BIT = 0x80;
const PAGE_HEADER_BYTES = 4;
const PAGE_CODE_MASK = 0x3f;
const MIN_BLOCK_BYTES = 256;
const MAX_BLOCK_BYTES = 65_536;
const NON_ROTATING = 1;
const SLOWEST_RPM = 0x0401;
const RESERVED_RPM = 0xffff;

interface Inquiry {
  deviceType: number;
  isRemovable: boolean;
  version: number;
  vendor: string;
  model: string;
  firmware: string;
}

export interface Capacity {
  blocks: number;
  blockBytes: number;
  physicalBlockBytes: number;
}

export function decodeText(bytes: Buffer): string {
  return bytes.toString('latin1').replaceAll('\0', ' ').trim();
}

export function decodeInquiry(reply: Buffer): Inquiry | undefined {
  if (reply.length < 5) return undefined;
  const valid = reply.subarray(0, 5 + reply.readUInt8(4));
  return {
    deviceType: reply.readUInt8(0) & 0x1f,
    isRemovable: Boolean(reply.readUInt8(1) & REMOVABLE_BIT),
    version: reply.readUInt8(2),
    vendor: decodeText(valid.subarray(8, 16)),
    model: decodeText(valid.subarray(16, 32)),
    firmware: decodeText(valid.subarray(32, 36)),
  };
}

/** The page's payload. Some devices answer any VPD request with standard data, hence the check of the code. */
export function vpdPayload(reply: Buffer, page: number): Buffer | undefined {
  if (reply.length < PAGE_HEADER_BYTES || reply[1] !== page) return undefined;
  return reply.subarray(PAGE_HEADER_BYTES, PAGE_HEADER_BYTES + reply.readUInt16BE(2));
}

export function decodeSerial(reply: Buffer): string | undefined {
  const payload = vpdPayload(reply, VpdPage.serial);
  return (payload && decodeText(payload)) || undefined;
}

export function decodeMaxTransferBlocks(reply: Buffer): number | undefined {
  const payload = vpdPayload(reply, VpdPage.blockLimits);
  return payload && payload.length >= 8 ? payload.readUInt32BE(4) || undefined : undefined;
}

/** 0 for a device that says it does not rotate. */
export function decodeRpm(reply: Buffer): number | undefined {
  const payload = vpdPayload(reply, VpdPage.characteristics);
  if (!payload || payload.length < 2) return undefined;
  const rate = payload.readUInt16BE(0);
  if (rate === NON_ROTATING) return 0;
  return rate >= SLOWEST_RPM && rate !== RESERVED_RPM ? rate : undefined;
}

/** The layout of the Concurrent Positioning Ranges page's payload (SBC-5), with offsets within each range. */
export const PositioningRange = { listStart: 60, sizeBytes: 32, firstLba: 8, blocks: 16 } as const;

/** The blocks that the drive declares for each actuator, as [first, end). */
export function decodePositioningRanges(reply: Buffer): [number, number][] {
  const { listStart, sizeBytes, firstLba, blocks } = PositioningRange;
  const payload = vpdPayload(reply, VpdPage.positioningRanges);
  const ranges: [number, number][] = [];
  for (let start = listStart; payload && start + sizeBytes <= payload.length; start += sizeBytes) {
    const first = Number(payload.readBigUInt64BE(start + firstLba));
    ranges.push([first, first + Number(payload.readBigUInt64BE(start + blocks))]);
  }
  return ranges;
}

function capacity(lastLba: number, blockBytes: number, exponent: number): Capacity | undefined {
  const plausible = lastLba > 0 && blockBytes >= MIN_BLOCK_BYTES && blockBytes <= MAX_BLOCK_BYTES;
  if (!plausible || !Number.isSafeInteger((lastLba + 1) * blockBytes)) return undefined;
  return { blocks: lastLba + 1, blockBytes, physicalBlockBytes: blockBytes * 2 ** exponent };
}

/** Undefined too for a drive of 2^32 blocks or more, which only the 16-byte command can describe. */
export function decodeCapacity10(reply: Buffer): Capacity | undefined {
  if (reply.length < 8 || reply.readUInt32BE(0) === MAX_LBA_10) return undefined;
  return capacity(reply.readUInt32BE(0), reply.readUInt32BE(4), 0);
}

export function decodeCapacity16(reply: Buffer): Capacity | undefined {
  if (reply.length < 14) return undefined;
  return capacity(Number(reply.readBigUInt64BE(0)), reply.readUInt32BE(8), reply.readUInt8(13) & 0x0f);
}

function modeHeaderBytes(form: ModeCommandBytes): number {
  return form === 6 ? 4 : 8;
}

/** A copy of the caching page in a MODE SENSE reply. Block descriptors may be there even when declined. */
export function extractCachingPage(reply: Buffer, form: ModeCommandBytes): Buffer | undefined {
  if (reply.length < modeHeaderBytes(form)) return undefined;
  const totalBytes = form === 6 ? reply.readUInt8(0) + 1 : reply.readUInt16BE(0) + 2;
  const descriptorBytes = form === 6 ? reply.readUInt8(3) : reply.readUInt16BE(6);
  const page = reply.subarray(modeHeaderBytes(form) + descriptorBytes, totalBytes);
  if (page.length < 3 || (page.readUInt8(0) & PAGE_CODE_MASK) !== CACHING_PAGE) return undefined;
  const pageBytes = page.readUInt8(1) + 2;
  return pageBytes >= 3 && pageBytes <= page.length ? Buffer.from(page.subarray(0, pageBytes)) : undefined;
}

export function decodeOffersFua(reply: Buffer, form: ModeCommandBytes): boolean {
  return Boolean((reply[form === 6 ? 2 : 3] ?? 0) & OFFERS_FUA_BIT);
}

export function decodeCachingPage(page: Buffer): CacheSettings {
  return {
    readCache: !((page[2] ?? 0) & CachingBit.readCacheDisable),
    readAhead: !((page[12] ?? 0) & CachingBit.disableReadAhead),
    writeCache: Boolean((page[2] ?? 0) & CachingBit.writeCacheEnable),
  };
}

/** MODE SELECT's parameter list: an empty header, then the page without its "savable" bit. */
export function modeParameters(page: Buffer, form: ModeCommandBytes): Buffer {
  const parameters = Buffer.alloc(modeHeaderBytes(form) + page.length);
  page.copy(parameters, modeHeaderBytes(form));
  parameters[modeHeaderBytes(form)] = CACHING_PAGE;
  return parameters;
}

export function encodeTranslation(page: Buffer, lba: number): void {
  page.fill(0);
  page[0] = TRANSLATE_PAGE;
  page.writeUInt16BE(TRANSLATE_PAGE_BYTES - PAGE_HEADER_BYTES, 2);
  page[4] = lba > MAX_LBA_10 ? AddressFormat.longBlock : AddressFormat.shortBlock;
  page[5] = AddressFormat.physicalSector;
  if (lba > MAX_LBA_10) page.writeBigUInt64BE(BigInt(lba), 6);
  else page.writeUInt32BE(lba, 6);
}

export function decodeTranslation(reply: Buffer): PhysicalAddress | undefined {
  if (reply.length < TRANSLATE_PAGE_BYTES || reply[0] !== TRANSLATE_PAGE) return undefined;
  const complete = PAGE_HEADER_BYTES + reply.readUInt16BE(2) >= TRANSLATE_PAGE_BYTES;
  if (!complete || (reply.readUInt8(5) & 0x07) !== AddressFormat.physicalSector) return undefined;
  return { cylinder: reply.readUIntBE(6, 3), head: reply.readUInt8(9), sector: reply.readUInt32BE(10) };
}
