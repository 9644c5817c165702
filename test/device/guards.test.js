import test from 'ava';
import { claimForWriting } from '#src/device/guards';
import { Sysfs } from '#src/device/sysfs';
import { scratch } from '../helpers/cli.js';

test('an sg node that sysfs does not know is written to, with a warning', (t) => {
  const { write, folder } = scratch(t);
  const stats = { isFile: () => false, isBlockDevice: () => false };
  const node = { path: write('sg0', ''), stats, folder: undefined, sysfs: new Sysfs(folder) };
  const notices = [];
  t.is(
    claimForWriting(node, (notice) => notices.push(notice)),
    undefined,
  );
  t.regex(notices.join(), /cannot check whether it is mounted/);
});
