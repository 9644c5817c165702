import test from 'ava';
import fc from 'fast-check';
import { FUA_BIT, isFlush, Opcode } from '#src/scsi/commands';
import { FAILURES } from '#src/simulator/faults';
import { attach, failure, specOf } from '../helpers/drives.js';
import { block, failNext, faulty, recordCommands } from '../helpers/faults.js';

const LOST = { code: 'device', message: /may be lost/ };
const write = ({ disk }, fua) => disk.write(9, 1, block().fill(7), 0, fua);

function passes(action) {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

for (const firstFlush of Object.keys(FAILURES).filter(
  (name) => !['refused', 'invalidField'].includes(name),
)) {
  test(`a flush that fails as ${firstFlush} is not repeated, and no later one passes`, (t) => {
    const bench = faulty({ firstFlush });
    write(bench);
    const sent = recordCommands(bench);
    t.throws(() => bench.disk.flush(), LOST);
    t.is(sent.length, 1);
    write(bench);
    t.throws(() => bench.disk.flush(), LOST);
  });
}

test('a flush whose answer was lost on the way counts as failed', (t) => {
  for (const fields of [{ errno: 'EIO' }, { errno: 'EINTR' }, { hostStatus: 8 }, { key: 0xb, asc: 0x47 }]) {
    const bench = faulty();
    write(bench);
    failNext(bench, 1, fields);
    t.throws(() => bench.disk.flush(), LOST);
  }
});

test('a flush that the drive has not yet looked at is sent again', (t) => {
  for (const fields of [{ status: 8 }, { key: 6, asc: 0x2a, ascq: 1 }, { key: 2, asc: 4, ascq: 0x0a }]) {
    const bench = faulty();
    write(bench);
    failNext(bench, 1, fields);
    const sent = recordCommands(bench);
    bench.disk.flush();
    t.is(sent.filter(([opcode]) => opcode === Opcode.synchronizeCache10).length, 2);
  }
});

test('a flush passes only once the drive has carried one out after the last write', (t) => {
  const refusals = [undefined, { status: 8 }, { key: 6, asc: 0x2a }, { key: 0xb }, { key: 5, asc: 0x20 }];
  const step = fc.tuple(fc.constantFrom('write', 'flush'), fc.constantFrom(...refusals));
  fc.assert(
    fc.property(fc.array(step, { minLength: 4, maxLength: 12 }), (steps) => {
      const bench = faulty();
      let [isCached, refusal] = [false, undefined];
      bench.intercept = (command) => {
        if (command.direction === 'out') isCached = true;
        if (!isFlush(command)) return undefined;
        const reply = refusal && failure(refusal);
        isCached &&= Boolean(reply);
        refusal = undefined;
        return reply;
      };
      for (const [action, fields] of steps) {
        refusal = fields;
        if (action === 'write') write(bench);
        else if (passes(() => bench.disk.flush())) t.false(isCached);
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('a cached write that fails later fails every flush, not the read that heard of it', (t) => {
  const bench = faulty();
  failNext(bench, 1, { key: 3, asc: 0x0c, lba: 9, deferred: true });
  bench.disk.read(0, 1, block(), 0);
  t.throws(() => bench.disk.flush(), { message: /earlier write failed at block 9/ });
  t.throws(() => bench.disk.flush(), { message: /earlier write failed/ });
});

test('any reset with writes in the cache fails the flush, and none without', (t) => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 7 }), fc.boolean(), fc.boolean(), (ascq, writeCache, isFlushed) => {
      const bench = faulty({}, { writeCache });
      write(bench);
      if (isFlushed) bench.disk.flush();
      failNext(bench, 1, { key: 6, asc: 0x29, ascq });
      bench.disk.read(0, 1, block(), 0);
      if (writeCache && !isFlushed) t.throws(() => bench.disk.flush(), { message: /lost power/ });
      else t.notThrows(() => bench.disk.flush());
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('a reset that only START UNIT hears of is not missed', (t) => {
  const bench = faulty();
  write(bench);
  const replies = [failure({ key: 2, asc: 4, ascq: 2 }), failure({ key: 6, asc: 0x29 })];
  bench.intercept = () => replies.shift();
  t.throws(() => bench.disk.flush(), LOST);
});

test('a drive that refuses the short flush gets the long one', (t) => {
  const bench = faulty({ refusedFlushes: [10] });
  write(bench);
  bench.disk.flush();
  const sent = recordCommands(bench);
  bench.disk.flush();
  t.deepEqual(sent, [[Opcode.synchronizeCache16, 0]]);
});

test('without any flush, writes are durable only if the drive says that it has no write cache', (t) => {
  const flushOn = (faults, writeCache) => {
    const bench = faulty({ refusedFlushes: [10, 16], ...faults }, { writeCache });
    t.notThrows(() => bench.disk.flush(), 'nothing has been written yet');
    write(bench);
    return () => bench.disk.flush();
  };
  t.notThrows(flushOn({}, false));
  t.throws(flushOn({}, true), { message: /not be durable.*write cache is on/ });
  t.throws(flushOn({ optionalCommands: 'refused' }, false), { message: /not be durable.*does not say/ });
});

test('FUA is sent where it is offered, and elsewhere a write and a flush take its place', (t) => {
  const commandsOf = (bench) => {
    const sent = recordCommands(bench);
    write(bench, true);
    return sent;
  };
  t.deepEqual(commandsOf(faulty()), [[Opcode.write10, FUA_BIT]]);
  t.deepEqual(commandsOf(faulty({ fua: 'absent' })), [
    [Opcode.write10, 0],
    [Opcode.synchronizeCache10, 0],
  ]);
  t.deepEqual(commandsOf(faulty({ fua: 'absent' }, { writeCache: false })), [[Opcode.write10, 0]]);
});

for (const fua of Object.keys(FAILURES)) {
  test(`FUA that is offered and fails as ${fua} is given up, and the write lands`, (t) => {
    const bench = faulty({ fua });
    const back = block();
    write(bench, true);
    bench.disk.read(9, 1, back, 0);
    t.deepEqual(back, block().fill(7));
    t.throws(() => bench.disk.read(9, 1, back, 0, true), { code: 'unsupported' });
    const sent = recordCommands(bench);
    write(bench, true);
    t.deepEqual(sent.flat(), [Opcode.write10, 0, Opcode.synchronizeCache10, 0]);
  });
}

test('a flush that stood in for FUA and failed is not forgotten', (t) => {
  const bench = faulty({ fua: 'absent', firstFlush: 'bareAbort' });
  t.throws(() => write(bench, true), LOST);
  t.throws(() => bench.disk.flush(), LOST);
});

/** Puts another drive in the place of the first, which announces itself once. */
function swap(bench, spec, asc) {
  const other = attach(spec);
  let attention = failure({ key: 6, asc });
  bench.intercept = (command) => {
    const reply = attention ?? other.drive.execute(command);
    attention = undefined;
    return reply;
  };
  return recordCommands(bench);
}
const writesIn = (sent) => sent.filter(([opcode]) => opcode === Opcode.write10).length;

for (const asc of [0x28, 0x29, 0x3f]) {
  test(`after attention ${asc.toString(16)}, a write goes to the same drive and to no other`, (t) => {
    const bench = faulty();
    t.notThrows(() => {
      swap(bench, bench.spec, asc);
      write(bench);
    });
    const sent = swap(bench, { ...bench.spec, serial: 'OTHER7' }, asc);
    for (let attempt = 0; attempt < 2; attempt++)
      t.throws(() => write(bench), { code: 'gone', message: /is now .*OTHER7/ });
    t.is(writesIn(sent), 1, 'only the one that was answered with the attention');
  });
}

test('after a reset, a write does not go to another unit with the same serial number', (t) => {
  const bench = faulty();
  const sent = swap(bench, { ...bench.spec, unit: 1 }, 0x29);
  t.throws(() => write(bench), { code: 'gone', message: /is now another logical unit/ });
  t.is(writesIn(sent), 1, 'only the one that was answered with the attention');
});

test('a new medium that nothing tells from the old one is not written to', (t) => {
  const anonymous = faulty({}, { serial: '000000000000' });
  const sent = swap(anonymous, anonymous.spec, 0x28);
  t.throws(() => write(anonymous), { code: 'gone', message: /medium may have changed/ });
  t.throws(() => write(anonymous), { code: 'gone' });
  t.is(writesIn(sent), 1);

  const intercept = (command, { drive }) => {
    if (command.cdb[0] !== Opcode.inquiry || command.cdb[1]) return undefined;
    const reply = drive.execute(command);
    command.data[1] = 0x80;
    return reply;
  };
  const removable = attach(specOf('classic'), { intercept });
  failNext(removable, 1, { key: 6, asc: 0x28 });
  t.throws(() => removable.disk.read(0, 1, block(), 0), { code: 'gone' });
});

test('a host-managed drive does not open for writing, and other zoned ones do', (t) => {
  const zoned = (model) => faulty({ zones: { model, zoneBlocks: 4096, writtenShare: 1 } });
  t.throws(() => zoned('host-managed'), { code: 'read-only', message: /host-managed.*only in sequence/ });
  for (const model of ['host-aware', 'drive-managed']) t.is(zoned(model).disk.info.zoned, model);
  t.false('zoned' in faulty().disk.info);
});

test('a late failure of a cached write counts even where the adapter adds a status of its own', (t) => {
  const bench = faulty();
  write(bench);
  failNext(bench, 1, { key: 4, asc: 0x44, deferred: true, hostStatus: 7 });
  bench.disk.read(0, 1, block(), 0);
  t.throws(() => bench.disk.flush(), { message: /earlier write failed/ });
});

const WRITE_ERROR = { key: 3, asc: 0x0c };
const read = ({ disk }) => disk.read(9, 1, block(), 0);
const writeWithFua = (bench) => write(bench, true);

for (const [name, send, lba, isLoss] of [
  ['a read', read, undefined, true],
  ['a write, at another block', write, 500, true],
  ['a FUA write, at another block', writeWithFua, 500, true],
  ['a FUA write, at no block', writeWithFua, undefined, true],
  ['a write, at its own block', write, 9, false],
  ['a write, at no block', write, undefined, false],
  ['a FUA write, at its own block', writeWithFua, 9, false],
]) {
  test(`a write error that comes with ${name} ${isLoss ? 'fails' : 'spares'} later flushes`, (t) => {
    const bench = faulty();
    writeWithFua(bench);
    bench.disk.write(500, 1, block(), 0);
    failNext(bench, 1, { ...WRITE_ERROR, lba });
    t.throws(() => send(bench), { code: 'medium' });
    if (isLoss) t.throws(() => bench.disk.flush(), LOST);
    else t.notThrows(() => bench.disk.flush());
  });
}

test('a write error on the first FUA write is not hidden by the write that stands in', (t) => {
  const bench = faulty();
  bench.disk.write(500, 1, block(), 0);
  failNext(bench, 1, WRITE_ERROR);
  writeWithFua(bench);
  t.throws(() => bench.disk.flush(), LOST);
});

test('without any flush, a write cache that another program has turned on is noticed', (t) => {
  const bench = faulty({ refusedFlushes: [10, 16] }, { writeCache: false });
  const { drive: caching } = faulty();
  bench.intercept = (command) =>
    command.cdb[0] === Opcode.modeSense10 ? caching.execute(command) : undefined;
  write(bench);
  t.throws(() => bench.disk.flush(), { message: /not be durable.*write cache is on/ });
});
