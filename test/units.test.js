import test from 'ava';
import { formatCapacity, formatDuration, formatSize, parseDurationMs, parseSizeBytes } from '#src/units';

test('sizes are read with binary and decimal units', (t) => {
  const sizes = ['4096', '500KiB', '500kB', '2M', '2MB', '1.5 GiB', '64k'].map(parseSizeBytes);
  t.deepEqual(sizes, [4096, 512_000, 500_000, 2_097_152, 2_000_000, 1_610_612_736, 65_536]);
});

test('what is not a size is refused', (t) => {
  for (const text of ['', '0', '-1', '5 parsecs', '1e3', '1,5M', '9'.repeat(30)])
    t.throws(() => parseSizeBytes(text), { code: 'bad-input' });
});

test('a duration needs its unit', (t) => {
  t.deepEqual(['10ms', '90s', '5m', '1.5h'].map(parseDurationMs), [10, 90_000, 300_000, 5_400_000]);
  for (const text of ['10', '0s', '5constructor'])
    t.throws(() => parseDurationMs(text), { message: /with its unit/ });
});

test('sizes are shown in the largest unit that fits', (t) => {
  t.deepEqual([0, 512, 1024, 512_000, 2 ** 20].map(formatSize), [
    '0 B',
    '512 B',
    '1 KiB',
    '500 KiB',
    '1 MiB',
  ]);
  t.is(formatCapacity(5_000_981_078_016), '5 TB');
});

test('a size is never rounded to a whole number that it is not', (t) => {
  const sizesKiB = [2000, 1536, 1025, 20_460, 4160 / 1024, 2048.01];
  t.deepEqual(
    sizesKiB.map((sizeKiB) => formatSize(sizeKiB * 1024)),
    ['2,000 KiB', '1.5 MiB', '1,025 KiB', '20.0 MiB', '4,160 B', '2.0 MiB'],
  );
});

test('a duration is shown in its two largest units', (t) => {
  const shown = [59.4, 59.6, 3599, 7199, 93_900].map((seconds) => formatDuration(seconds * 1000));
  t.deepEqual(shown, ['59 s', '1 min 0 s', '59 min 59 s', '2 h 0 min', '26 h 5 min']);
});
