import { type Direction, NO_DATA, type ScsiCommand } from './transport.js';

export const Opcode = {
  testUnitReady: 0x00,
  requestSense: 0x03,
  inquiry: 0x12,
  modeSelect6: 0x15,
  modeSense6: 0x1a,
  startStopUnit: 0x1b,
  receiveDiagnostic: 0x1c,
  sendDiagnostic: 0x1d,
  readCapacity10: 0x25,
  read10: 0x28,
  write10: 0x2a,
  seek10: 0x2b,
  verify10: 0x2f,
  synchronizeCache10: 0x35,
  modeSelect10: 0x55,
  modeSense10: 0x5a,
  read16: 0x88,
  write16: 0x8a,
  verify16: 0x8f,
  synchronizeCache16: 0x91,
  reportZones: 0x95,
  serviceActionIn16: 0x9e,
} as const;

export const FUA_BIT = 0x08;
export const MAX_LBA_10 = 0xffff_ffff;
const MAX_BLOCKS_10 = 0xffff;
const ENABLE_VPD = 0x01;
const PAGE_FORMAT = 0x10;
const PAGE_CODE_VALID = 0x01;
const DISABLE_BLOCK_DESCRIPTORS = 0x08;
const READ_CAPACITY_ACTION = 0x10;
const PARTIAL_REPORT = 0x80;
const IMMEDIATE = 0x01;
const START = 0x01;

type Access = 'read' | 'write' | 'verify';
export type ModeCommandBytes = 6 | 10;
export type FlushCommandBytes = 10 | 16;

const DIRECTIONS = { read: 'in', write: 'out', verify: 'none' } as const;
const SHORT_OPCODES = { read: Opcode.read10, write: Opcode.write10, verify: Opcode.verify10 };
const LONG_OPCODES = { read: Opcode.read16, write: Opcode.write16, verify: Opcode.verify16 };

function begin(
  command: ScsiCommand,
  opcode: number,
  cdbBytes: number,
  direction: Direction = 'none',
  data: Uint8Array = NO_DATA,
): Buffer {
  command.cdb.fill(0);
  command.cdb[0] = opcode;
  command.cdbBytes = cdbBytes;
  command.direction = direction;
  command.blocks = 0;
  command.carry(data, 0, data.length);
  return command.cdb;
}

/** The 10-byte form wherever it fits, since old drives and USB bridges know no other. */
export function access(command: ScsiCommand, kind: Access, lba: number, blocks: number): void {
  if (lba + blocks - 1 <= MAX_LBA_10 && blocks <= MAX_BLOCKS_10) {
    const cdb = begin(command, SHORT_OPCODES[kind], 10, DIRECTIONS[kind]);
    cdb.writeUInt32BE(lba, 2);
    cdb.writeUInt16BE(blocks, 7);
  } else {
    const cdb = begin(command, LONG_OPCODES[kind], 16, DIRECTIONS[kind]);
    cdb.writeUInt32BE(Math.floor(lba / 2 ** 32), 2);
    cdb.writeUInt32BE(lba % 2 ** 32, 6);
    cdb.writeUInt32BE(blocks, 10);
  }
  command.lba = lba;
  command.blocks = blocks;
}

export function seek(command: ScsiCommand, lba: number): void {
  begin(command, Opcode.seek10, 10).writeUInt32BE(lba, 2);
}

export function synchronizeCache(command: ScsiCommand, form: FlushCommandBytes): void {
  begin(command, form === 10 ? Opcode.synchronizeCache10 : Opcode.synchronizeCache16, form);
}

export function isFlush({ cdb }: ScsiCommand): boolean {
  return cdb[0] === Opcode.synchronizeCache10 || cdb[0] === Opcode.synchronizeCache16;
}

export function requestSense(command: ScsiCommand, reply: Buffer): void {
  begin(command, Opcode.requestSense, 6, 'in', reply)[4] = reply.length;
}

export function testUnitReady(command: ScsiCommand): void {
  begin(command, Opcode.testUnitReady, 6);
}

/** Returns at once, so that the wait for spin-up can be interrupted. */
export function startUnit(command: ScsiCommand): void {
  const cdb = begin(command, Opcode.startStopUnit, 6);
  cdb[1] = IMMEDIATE;
  cdb[4] = START;
}

export function inquiry(command: ScsiCommand, reply: Buffer, vpdPage?: number): void {
  const cdb = begin(command, Opcode.inquiry, 6, 'in', reply);
  cdb[1] = vpdPage === undefined ? 0 : ENABLE_VPD;
  cdb[2] = vpdPage ?? 0;
  cdb.writeUInt16BE(reply.length, 3);
}

export function readCapacity10(command: ScsiCommand, reply: Buffer): void {
  begin(command, Opcode.readCapacity10, 10, 'in', reply);
}

export function readCapacity16(command: ScsiCommand, reply: Buffer): void {
  const cdb = begin(command, Opcode.serviceActionIn16, 16, 'in', reply);
  cdb[1] = READ_CAPACITY_ACTION;
  cdb.writeUInt32BE(reply.length, 10);
}

export function reportZones(command: ScsiCommand, lba: number, reply: Buffer): void {
  const cdb = begin(command, Opcode.reportZones, 16, 'in', reply);
  cdb.writeBigUInt64BE(BigInt(lba), 2);
  cdb.writeUInt32BE(reply.length, 10);
  cdb[14] = PARTIAL_REPORT;
}

function setModeLength(cdb: Buffer, form: ModeCommandBytes, lengthBytes: number): void {
  if (form === 6) cdb[4] = lengthBytes;
  else cdb.writeUInt16BE(lengthBytes, 7);
}

export function modeSense(command: ScsiCommand, form: ModeCommandBytes, page: number, reply: Buffer): void {
  const cdb = begin(command, form === 6 ? Opcode.modeSense6 : Opcode.modeSense10, form, 'in', reply);
  cdb[1] = DISABLE_BLOCK_DESCRIPTORS;
  cdb[2] = page;
  setModeLength(cdb, form, reply.length);
}

/** The save bit stays clear, so a power cycle undoes the change. */
export function modeSelect(command: ScsiCommand, form: ModeCommandBytes, parameters: Buffer): void {
  const cdb = begin(command, form === 6 ? Opcode.modeSelect6 : Opcode.modeSelect10, form, 'out', parameters);
  cdb[1] = PAGE_FORMAT;
  setModeLength(cdb, form, parameters.length);
}

export function sendDiagnostic(command: ScsiCommand, page: Buffer): void {
  const cdb = begin(command, Opcode.sendDiagnostic, 6, 'out', page);
  cdb[1] = PAGE_FORMAT;
  cdb.writeUInt16BE(page.length, 3);
}

export function receiveDiagnostic(command: ScsiCommand, pageCode: number, reply: Buffer): void {
  const cdb = begin(command, Opcode.receiveDiagnostic, 6, 'in', reply);
  cdb[1] = PAGE_CODE_VALID;
  cdb[2] = pageCode;
  cdb.writeUInt16BE(reply.length, 3);
}

/** The command's name as a person would look it up, such as "READ(10)". */
export function commandName(command: ScsiCommand): string {
  if (command.cdb[0] === Opcode.serviceActionIn16) return 'READ CAPACITY(16)';
  const name = Object.entries(Opcode).find(([, opcode]) => opcode === command.cdb[0])?.[0] ?? 'command';
  return name
    .replace(/([A-Z])/g, ' $1')
    .replace(/(\d+)$/, '($1)')
    .toUpperCase();
}
