import test from 'ava';
import { withDevice } from '#src/device/open';
import { ThreadQueue } from '#src/device/queue/thread-queue';
import { scratch } from '../helpers/cli.js';

const hooks = { notify() {}, checkInterrupt() {} };

/** Starts a queue on a file, for a drive that was opened with these differences. */
function startQueue(t, changes) {
  const path = scratch(t).write('disk.img', Buffer.alloc(2 ** 20));
  withDevice(path, {}, hooks, ({ disk }) =>
    new ThreadQueue(path, {}, { ...disk.info, ...changes }, hooks, 2).close(),
  );
}

test('a prediction of failure that only the first descriptor heard does not make it another drive', (t) =>
  t.notThrows(() => startQueue(t, { failurePrediction: 'sense 01/5d/10' })));

test('a queue does not start on another drive than the one that was guarded', (t) => {
  for (const changes of [{ serial: 'OTHER7' }, { blocks: 7 }])
    t.throws(() => startQueue(t, changes), { code: 'gone', message: /has become another drive/ });
});
