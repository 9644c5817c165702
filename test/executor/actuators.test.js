import test from 'ava';
import { twinSpec } from '#src/twin/spec';
import { attach } from '../helpers/drives.js';
import { benchmark } from '../helpers/executor.js';
import { twoActuatorProfile } from '../helpers/two-actuators.js';

test('each actuator is aimed from where it was left, by its own seek curve', (t) => {
  const profile = twoActuatorProfile(1.3);
  const [plain, auto] = ['plain', 'auto'].map((mode) =>
    benchmark(attach(twinSpec(profile, 'two.json')), profile, { mode }, { count: 300 }),
  );
  t.true(auto.missedRotations < 15, `${auto.missedRotations}`);
  t.deepEqual(auto.backedOff, []);
  t.true(auto.throughputMBps > 0.95 * plain.throughputMBps);
  t.true(auto.expectedWaitMs < 0.2 * plain.expectedWaitMs);
});
