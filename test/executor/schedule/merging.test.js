import test from 'ava';
import { times } from '#src/numbers';
import { failure, touches } from '../../helpers/drives.js';
import { startExecutor } from '../../helpers/schedule.js';

const transfers = (commands) => commands.map(({ kind, lba, blocks }) => [kind, lba, blocks]);

for (const order of ['fifo', 'elevator', 'soonest']) {
  for (const kind of ['read', 'write']) {
    test(`${order}: adjacent ${kind}s become one command, however they were submitted`, (t) => {
      const { submit, run, commands, completed } = startExecutor({ mode: 'plain', order });
      const requests = [2, 0, 3, 1].map((place) => submit(kind, 'bulk', 8000 + 8 * place, 8));
      run();
      t.deepEqual(transfers(commands), [[kind, 8000, 32]]);
      t.deepEqual(
        completed.map(({ lba }) => lba),
        [8000, 8008, 8016, 8024],
      );
      t.true(requests.every(({ startedMs }) => startedMs === requests[0].arrivedMs));
    });
  }
}

test('urgent requests merge with each other, but not with bulk ones', (t) => {
  const { submit, run, commands } = startExecutor({ mode: 'plain' });
  submit('read', 'urgent', 0, 8);
  submit('read', 'urgent', 8, 8);
  submit('read', 'bulk', 16, 8);
  run();
  t.deepEqual(transfers(commands), [
    ['read', 0, 16],
    ['read', 16, 8],
  ]);
});

test('a gap, another kind or a durable write is not merged', (t) => {
  const { submit, run, commands } = startExecutor({ mode: 'plain' });
  submit('read', 'bulk', 0, 8);
  submit('read', 'bulk', 9, 7);
  submit('write', 'bulk', 16, 8);
  submit('write', 'bulk', 24, 8).durable = true;
  run();
  t.deepEqual(
    commands.map(({ blocks }) => blocks),
    [8, 7, 8, 8, 0],
  );
});

test('merging stops at 512 KiB', (t) => {
  const { submit, run, commands } = startExecutor({ mode: 'plain' });
  times(5, (index) => submit('read', 'bulk', 256 * index, 256));
  run();
  t.deepEqual(
    commands.map(({ blocks }) => blocks),
    [1024, 256],
  );
});

test('each part completes as soon as its own blocks are done', (t) => {
  const { submit, runUntil, commands, completed } = startExecutor({ mode: 'chunk' });
  const [first] = times(8, (index) => submit('read', 'bulk', 75 * index, 75));
  runUntil(() => completed.length > 0);
  t.deepEqual(completed, [first]);
  t.deepEqual(transfers(commands), [
    ['read', 0, 50],
    ['read', 50, 50],
  ]);
});

for (const kind of ['read', 'write']) {
  test(`a bad block fails only the ${kind} that holds it`, (t) => {
    const intercept = (command) =>
      touches(command, 20) ? failure({ key: 3, asc: 0x11, lba: 20 }) : undefined;
    const { submit, run, completed } = startExecutor({ mode: 'plain' }, { intercept });
    const requests = times(4, (index) => submit(kind, 'bulk', 8 * index, 8));
    run();
    t.is(completed.length, 4);
    t.deepEqual(
      requests.map(({ error, doneBlocks }) => error?.lba ?? doneBlocks),
      [8, 8, 20, 8],
    );
  });
}

test('a write error that names none of the parts fails them all, since a retry could hide lost data', (t) => {
  let faults = 0;
  const intercept = (command) =>
    touches(command, 0) && faults++ === 0 ? failure({ key: 3, asc: 0x0c, lba: 999_999 }) : undefined;
  const { submit, run } = startExecutor({ mode: 'plain' }, { intercept });
  const requests = times(3, (index) => submit('write', 'bulk', 8 * index, 8));
  run();
  t.true(requests.every(({ error }) => error !== undefined));
});

test('a part that has not begun can be cancelled, and is then not written', (t) => {
  const { submit, run, runUntil, executor, commands, completed } = startExecutor({ mode: 'chunk' });
  const [first, second, third] = times(3, (index) => submit('write', 'bulk', 75 * index, 75));
  runUntil(() => commands.length > 0);
  t.deepEqual([executor.cancel(first), executor.cancel(second)], [false, true]);
  run();
  t.deepEqual(completed, [first, third]);
  t.false(commands.some(({ lba, blocks }) => lba < 150 && lba + blocks > 75));
});

test('a stream of small writes does not lose a turn for each merged command', (t) => {
  const { keepQueued, clock, spec } = startExecutor();
  const startMs = clock.now();
  keepQueued({ depth: 4, count: 400, kind: 'write', lbaOf: (index) => 8 * index });
  t.true(clock.now() - startMs < 12 * spec.medium.periodMs);
});
