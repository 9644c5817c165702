import { readFileSync } from 'node:fs';
import test from 'ava';
import { withLowLatency } from '#src/device/low-latency';
import { scratch } from '../helpers/cli.js';

function requests(isPermitted, wakeLatencyNode) {
  const calls = [];
  const enterRealTime = () => calls.push('enter') && isPermitted;
  return { calls, enterRealTime, leaveRealTime: () => calls.push('leave'), wakeLatencyNode };
}

test('priority and quick wake-ups are asked for, and priority is given back after a failure too', (t) => {
  const host = requests(true, scratch(t).write('latency', '????'));
  const fail = () => {
    host.calls.push(`latency ${readFileSync(host.wakeLatencyNode).readInt32LE()}`);
    throw new Error('The drive went away.');
  };
  t.throws(() => withLowLatency(fail, host), { message: /went away/ });
  t.deepEqual(host.calls, ['enter', 'latency 0', 'leave']);
});

test('where neither is permitted, the work is done all the same', (t) => {
  const host = requests(false, scratch(t).path('missing'));
  t.is(
    withLowLatency(() => 'done', host),
    'done',
  );
  t.deepEqual(host.calls, ['enter']);
});
