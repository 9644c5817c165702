// What a shingled drive says about its zones (ZBC).
import type { ZonedModel } from '../disk/disk.js';
import { ask, type Channel } from './channel.js';
import { reportZones } from './commands.js';
import { OptionalCommand } from './optional-command.js';
import { DeviceType, VpdPage, vpdPayload } from './pages.js';

/** The values of the ZONED field of page B1, and of the extension field of page B6 that replaced it. */
const MODELS_OF_B1: (ZonedModel | undefined)[] = [undefined, 'host-aware', 'drive-managed'];
const MODELS_OF_B6: (ZonedModel | undefined)[] = [undefined, 'host-aware'];

/** A report is a header and one descriptor for each zone, all of this size. */
export const ZONE_RECORD_BYTES = 64;
const REPORT_BYTES = 512 * ZONE_RECORD_BYTES;
export const ZoneType = { conventional: 0x1, sequential: 0x2, gap: 0x5 } as const;
export const ZoneCondition = { closed: 0x4, inactive: 0x5, readOnly: 0xd, full: 0xe, offline: 0xf } as const;

interface Zone {
  firstLba: number;
  /** The block after the last that holds data. */
  writtenEndLba: number;
  endLba: number;
}

export function decodeZonedModel(
  deviceType: number,
  characteristics: Buffer,
  zonedCharacteristics: Buffer,
): ZonedModel | undefined {
  if (deviceType === DeviceType.hostManaged) return 'host-managed';
  const zoned = ((vpdPayload(characteristics, VpdPage.characteristics)?.[4] ?? 0) >> 4) & 0x3;
  const extension = (vpdPayload(zonedCharacteristics, VpdPage.zonedCharacteristics)?.[0] ?? 0) >> 4;
  return MODELS_OF_B6[extension] ?? MODELS_OF_B1[zoned];
}

function decodeZone(record: Buffer): Zone {
  const type = record.readUInt8(0) & 0x0f;
  const condition = record.readUInt8(1) >> 4;
  const firstLba = Number(record.readBigUInt64BE(16));
  const endLba = firstLba + Number(record.readBigUInt64BE(8));
  const writePointer = Number(record.readBigUInt64BE(24));
  if (type === ZoneType.gap || condition === ZoneCondition.offline || condition === ZoneCondition.inactive)
    return { firstLba, writtenEndLba: firstLba, endLba };
  const lacksWritePointer =
    type === ZoneType.conventional ||
    condition === ZoneCondition.full ||
    condition === ZoneCondition.readOnly;
  return { firstLba, writtenEndLba: lacksWritePointer ? endLba : Math.min(writePointer, endLba), endLba };
}

export function decodeZones(reply: Buffer): Zone[] {
  const endBytes = Math.min(reply.length, ZONE_RECORD_BYTES + reply.readUInt32BE(0));
  const zones: Zone[] = [];
  for (let start = ZONE_RECORD_BYTES; start + ZONE_RECORD_BYTES <= endBytes; start += ZONE_RECORD_BYTES)
    zones.push(decodeZone(reply.subarray(start, start + ZONE_RECORD_BYTES)));
  return zones;
}

/** The blocks past each zone's write pointer, as sorted and merged ranges. */
export function findUnwrittenRanges(channel: Channel, blocks: number): [number, number][] {
  const reporting = new OptionalCommand(channel, 'REPORT ZONES');
  const ranges: [number, number][] = [];
  for (let lba = 0; lba < blocks; ) {
    const zones = decodeZones(
      ask(reporting, REPORT_BYTES, (command, reply) => reportZones(command, lba, reply)),
    );
    for (const { writtenEndLba, endLba } of zones) {
      const range: [number, number] = [writtenEndLba, Math.min(endLba, blocks)];
      if (range[0] >= range[1]) continue;
      const previous = ranges.at(-1);
      if (previous?.[1] === range[0]) previous[1] = range[1];
      else ranges.push(range);
    }
    const nextLba = zones.at(-1)?.endLba ?? lba;
    if (nextLba <= lba) break;
    lba = nextLba;
  }
  return ranges;
}
