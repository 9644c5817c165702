// Requests that are not whole blocks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { Random } from '#src/random';
import { attachTo, WRITE, WRITE_ZEROES } from '../helpers/nbd-client.js';
import { serverOver } from '../helpers/nbd-server.js';

const MIB = 2 ** 20;

/** A disk in memory, whose requests take random times and so pass each other. */
async function serverOverMemory(t, blockBytes, blocks, seed = 1) {
  const bytes = Buffer.alloc(blocks * blockBytes, 0xee);
  const random = new Random(seed);
  const dawdle = async () => {
    for (let turns = random.integer(0, 4); turns > 0; turns--) await nextTurn();
  };
  async function submit({ kind, lba, buffer }) {
    await dawdle();
    if (kind === 'write') bytes.set(new Uint8Array(buffer), lba * blockBytes);
    else bytes.copy(Buffer.from(buffer), 0, lba * blockBytes);
    await dawdle();
  }
  const drive = { blocks, blockBytes, physicalBlockBytes: blockBytes };
  return { bytes, ...(await serverOver(t, submit, { drive })) };
}

test('writes that share blocks but no bytes all land, from any connections at once', async (t) => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 1500 }), fc.constant(512)), {
    minLength: 2,
    maxLength: 30,
  });
  const check = async (blockBytes, pieces, seed) => {
    const { path, bytes } = await serverOverMemory(t, blockBytes, 100, seed);
    const clients = await Promise.all(['bulk', 'urgent', 'bulk'].map((name) => attachTo(path, name)));
    const expected = Buffer.from(bytes);
    let offset = 0;
    for (const [index, size] of pieces.entries()) {
      const isZeros = index % 4 === 3;
      const request = isZeros
        ? { command: WRITE_ZEROES, size }
        : { command: WRITE, data: Buffer.alloc(size, index + 1) };
      void clients[index % 3].send({ offset, ...request });
      expected.fill(isZeros ? 0 : index + 1, offset, offset + size);
      offset += size;
    }
    for (const index of pieces.keys()) t.is((await clients[index % 3].receive()).errno, 0);
    t.true(bytes.equals(expected));
    t.true((await clients[1].ask({ offset: 3, size: offset })).data.equals(expected.subarray(3, offset + 3)));
  };
  await fc.assert(fc.asyncProperty(fc.constantFrom(512, 520, 4096), sizes, fc.nat(), check), {
    seed: 1,
    numRuns: 30,
  });
});

test('zeros beyond the largest payload are written in pieces, and flushed with FUA', async (t) => {
  const { path, bytes, submitted } = await serverOverMemory(t, 512, (41 * MIB) / 512);
  const client = await attachTo(path, 'bulk');
  t.is((await client.ask({ command: WRITE_ZEROES, flags: 3, offset: 7, size: 40 * MIB })).errno, 0);
  t.deepEqual([bytes.indexOf(0), bytes.indexOf(0xee, 7)], [7, 40 * MIB + 7]);
  t.true(submitted.every(({ blocks }) => blocks * 512 <= 16 * MIB));
  t.is(submitted.at(-1).kind, 'flush');
});
