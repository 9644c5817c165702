import test from 'ava';
import { openExecutor } from 'vio';
import { usableSerial } from '#src/disk/serial';
import { builtInProfile } from '../helpers/drives.js';

test('fillers are no serial numbers', (t) => {
  const fillers = [
    '',
    '   ',
    '000000000000',
    '0000-0000',
    '000000000001',
    'FFFFFFFF',
    '\xff\xff',
    '........',
  ];
  const words = ['0123456789ABCDEF', '123456789012', 'Default string', 'N/A', 'To Be Filled By O.E.M.'];
  for (const serial of [null, ...fillers, ...words]) t.is(usableSerial(serial), null, serial ?? 'null');
});

test('real serial numbers are kept as they are', (t) => {
  for (const serial of ['WD-WCC4N1234567', 'ZA100000', '0000A7K2', '2000', '3JT0X1YZ00007512'])
    t.is(usableSerial(serial), serial);
});

test('a drive with a filler is not looked for in order to write to it', async (t) => {
  const { drive, source, ...rest } = builtInProfile('classic');
  const profile = {
    ...rest,
    drive: { ...drive, serial: '000000000000' },
    source: { ...source, simulated: false },
  };
  await t.throwsAsync(openExecutor({ profile, writable: true }), {
    code: 'bad-input',
    message: /name the device/,
  });
});
