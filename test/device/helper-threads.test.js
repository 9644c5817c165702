import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { quietenHelperThreads } from '#src/device/helper-threads';
import { scratch } from '../helpers/cli.js';

const TIMED_THREAD = 5_000_003;

/** A host of two processors, on which this process has two helpers. One of them and the timed thread are running. */
function quietened(t, { runnable, pid = process.pid }) {
  const procFolder = scratch(t).folder;
  for (const [thread, state] of [
    [pid, 'S'],
    [5_000_001, 'R'],
    [5_000_002, 'S'],
    [TIMED_THREAD, 'R'],
  ]) {
    const folder = join(procFolder, `${pid}/task/${thread}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'stat'), `${thread} (a) R b) ${state} 1 1`);
  }
  symlinkSync(String(pid), join(procFolder, 'self'));
  symlinkSync(`${pid}/task/${TIMED_THREAD}`, join(procFolder, 'thread-self'));
  writeFileSync(join(procFolder, 'loadavg'), `0.52 0.40 0.31 ${runnable}/120 4711\n`);
  const threads = [];
  quietenHelperThreads({ procFolder, processors: 2, runOnlyWhenIdle: (thread) => threads.push(thread) });
  return threads.sort();
}

test('helpers give way, and the main and the timed thread do not', (t) => {
  t.deepEqual(quietened(t, { runnable: 3 }), [5_000_001, 5_000_002]);
});

test('on a host with no processor to spare they would starve, and are left alone', (t) => {
  t.deepEqual(quietened(t, { runnable: 4 }), []);
});

test('the /proc of another PID namespace is not acted on', (t) => {
  t.deepEqual(quietened(t, { runnable: 2, pid: process.pid + 1 }), []);
});
