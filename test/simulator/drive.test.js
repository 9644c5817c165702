import test from 'ava';
import { attach, specOf } from '../helpers/drives.js';

function timed({ clock }, action) {
  const startMs = clock.now();
  action();
  return clock.now() - startMs;
}

const buffer = new Uint8Array(2 ** 22);

test('a sector comes round once a period, unless the cache has it', (t) => {
  const bench = attach(specOf('classic'));
  bench.disk.read(5000, 1, buffer, 0);
  t.true(timed(bench, () => bench.disk.read(5000, 1, buffer, 0)) < 0.2);
  bench.disk.verify(5000, 1);
  t.true(Math.abs(timed(bench, () => bench.disk.verify(5000, 1)) - 8.3392) < 0.05);
});

test('read-ahead keeps chunks as fast as one long read', (t) => {
  const [whole, chunked] = [attach(specOf('classic')), attach(specOf('classic'))];
  const wholeMs = timed(whole, () => whole.disk.read(0, 5000, buffer, 0));
  const chunkedMs = timed(chunked, () => {
    for (let lba = 0; lba < 5000; lba += 50) chunked.disk.read(lba, 50, buffer, 0);
  });
  t.true(Math.abs(chunkedMs - wholeMs) < 0.5);
});

test('a read stalls behind cached writes', (t) => {
  const bench = attach(specOf('classic'), { writable: true });
  t.true(timed(bench, () => bench.disk.write(0, 2000, buffer, 0)) < 11);
  t.true(timed(bench, () => bench.disk.read(9000, 1, buffer, 0)) > 15);
});

test('one seed gives one timing', (t) => {
  const seekMs = (seed) => {
    const bench = attach(specOf('classic', { seed }));
    return timed(bench, () => bench.disk.seek(30_000_000));
  };
  t.is(seekMs(1), seekMs(1));
  t.not(seekMs(1), seekMs(2));
});
