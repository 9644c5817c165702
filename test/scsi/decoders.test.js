import test from 'ava';
import fc from 'fast-check';
import * as commands from '#src/scsi/commands';
import { judge } from '#src/scsi/outcome';
import * as pages from '#src/scsi/pages';
import { decodeSense } from '#src/scsi/sense';
import { ScsiCommand, ScsiReply } from '#src/scsi/transport';
import { decodeZonedModel } from '#src/scsi/zones';

const hex = (...parts) => Buffer.from(parts.join('').replaceAll(' ', ''), 'hex');

const FIXED_SENSE = hex(
  'f0 00 03', // valid, current, medium error
  '80 00 12 34', // the block, past 2^31
  '0a 00 00 00 00', // ten more bytes
  '11 04 00 00 00 00', // unrecovered read error
);
const DESCRIPTOR_SENSE = hex(
  '72 03 11 00 00 00 00 14', // current, medium error, 20 bytes of descriptors
  '02 06 00 00 80 00 00 00', // a sense-key-specific descriptor to step over
  '00 0a 80 00 00 00 00 01 00 00 00 05', // information: block 2^32 + 5
);
const MODE_DATA = hex(
  '1f 00 10 08', // 31 more bytes, with an 8-byte block descriptor
  '00 10 00 00 00 00 02 00',
  '88 12 05 00 ff ff 00 00 ff ff ff ff 20 00 00 00 00 00 00 00', // savable; WCE, RCD and DRA set
);
const CAPACITY_16 = hex('00 00 00 02 46 30 f0 af', '00 00 02 00', '00 03', '00'.repeat(18));
const TRANSLATION = hex('40 00 00 0a 00 05', '01 02 03', '04', '00 00 01 00');

function cdbOf(build) {
  const command = new ScsiCommand();
  build(command);
  return command.cdb.subarray(0, command.cdbBytes);
}

test('both sense formats give their codes and block', (t) => {
  t.deepEqual(decodeSense(FIXED_SENSE), { key: 3, asc: 0x11, ascq: 4, deferred: false, lba: 0x8000_1234 });
  t.deepEqual(decodeSense(DESCRIPTOR_SENSE), {
    key: 3,
    asc: 0x11,
    ascq: 0,
    deferred: false,
    lba: 2 ** 32 + 5,
  });
});

test('capacity is read past 2^31 and 2^32 blocks, and with any sector size', (t) => {
  t.is(pages.decodeCapacity10(hex('e8 e0 88 af 00 00 02 00')).blocks, 3_907_029_168);
  t.is(pages.decodeCapacity10(hex('00 10 00 00 00 00 02 10')).blockBytes, 528);
  t.is(pages.decodeCapacity10(hex('ff ff ff ff 00 00 02 00')), undefined);
  t.deepEqual(pages.decodeCapacity16(CAPACITY_16), {
    blocks: 9_767_547_056,
    blockBytes: 512,
    physicalBlockBytes: 4096,
  });
  t.is(pages.decodeCapacity16(Buffer.alloc(32)), undefined);
});

test("a reply's own length decides, whatever stale bytes follow", (t) => {
  t.is(pages.decodeSerial(Buffer.concat([hex('00 80 00 06'), Buffer.from('  AB12STALE')])), 'AB12');
  t.is(pages.decodeSerial(hex('00 00 05 02 1f 00 00 00')), undefined);
});

test('the caching page is found behind a block descriptor, and sent back without its savable bit', (t) => {
  const page = pages.extractCachingPage(MODE_DATA, 6);
  t.deepEqual(pages.decodeCachingPage(page), { readCache: false, readAhead: false, writeCache: true });
  t.deepEqual(pages.modeParameters(page, 6).subarray(0, 7), hex('00 00 00 00 08 12 05'));
});

test('a translated address is read, and a reserved area gives none', (t) => {
  t.deepEqual(pages.decodeTranslation(TRANSLATION), { cylinder: 0x01_0203, head: 4, sector: 256 });
  t.is(pages.decodeTranslation(hex('40 00 00 02 00 85', '00'.repeat(8))), undefined);
});

test('commands take the 16-byte form only when they must', (t) => {
  t.deepEqual(
    cdbOf((command) => commands.access(command, 'read', 0xffff_fff8, 8)),
    hex('28 00 ff ff ff f8 00 00 08 00'),
  );
  t.deepEqual(
    cdbOf((command) => commands.access(command, 'write', 0xffff_fff8, 9)),
    hex('8a 00 00 00 00 00 ff ff ff f8 00 00 00 09 00 00'),
  );
  t.deepEqual(
    cdbOf((command) => commands.access(command, 'verify', 2 ** 33 + 1, 1)),
    hex('8f 00 00 00 00 02 00 00 00 01 00 00 00 01 00 00'),
  );
});

test('the zoned model comes from the device type, page B6 or page B1', (t) => {
  const none = Buffer.alloc(0);
  const b1 = (zoned) => hex('00 b1 00 05', '1c 20 00 02', zoned); // 7,200 rpm, 3.5 inches
  t.is(decodeZonedModel(0x14, none, none), 'host-managed');
  t.is(decodeZonedModel(0, b1('00'), hex('00 b6 00 01', '11')), 'host-aware');
  t.is(decodeZonedModel(0, b1('22'), none), 'drive-managed');
  t.is(decodeZonedModel(0, b1('02'), none), undefined);
});

test('MODE SELECT never asks the drive to save', (t) => {
  t.deepEqual(
    cdbOf((command) => commands.modeSelect(command, 10, Buffer.alloc(28))),
    hex('55 10 00 00 00 00 00 00 1c 00'),
  );
});

test('decoders survive any truncated or garbled reply', (t) => {
  const damaged = fc
    .tuple(
      fc.constantFrom(FIXED_SENSE, DESCRIPTOR_SENSE, MODE_DATA, CAPACITY_16, TRANSLATION),
      fc.nat(40),
      fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { maxLength: 4 }),
    )
    .map(([reply, length, changes]) => {
      const bytes = Buffer.from(reply.subarray(0, length));
      for (const [index, value] of changes) bytes[index] = value;
      return bytes;
    });
  const decodeAll = (bytes) => {
    const reply = Object.assign(new ScsiReply(), { status: 2 });
    reply.senseBytes = bytes.copy(reply.sense);
    const named = Object.entries(pages).filter(([name]) => name.startsWith('decode'));
    const results = [
      ...named.map(([, decode]) => decode(bytes)),
      decodeSense(bytes),
      pages.extractCachingPage(bytes, 6),
      pages.extractCachingPage(bytes, 10),
    ];
    const numbers = results
      .flatMap((result) => (result instanceof Object ? Object.values(result) : [result]))
      .filter((value) => typeof value === 'number');
    return (
      numbers.every((value) => Number.isSafeInteger(value) && value >= 0) &&
      judge(new ScsiCommand(), reply).error.message.length > 0
    );
  };
  const anyBytes = fc.uint8Array({ maxLength: 64, size: 'max' }).map((bytes) => Buffer.from(bytes));
  t.notThrows(() =>
    fc.assert(fc.property(fc.oneof(damaged, anyBytes), decodeAll), { seed: 1, numRuns: 5000 }),
  );
});
