import test from 'ava';
import fc from 'fast-check';
import { createPredictor } from 'vio';
import { Spindle } from '#src/profile/spindle';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';

const profile = builtInProfile('classic');
const predictor = createPredictor(profile);
const anyBlock = fc.integer({ min: 0, max: profile.drive.blocks - 1 });

test('a block is found again at its own address, which is the one that the drive gives', (t) => {
  const { disk } = attach(specOf('classic'));
  const besideSlip = fc
    .tuple(fc.constantFrom(...profile.layout.slips), fc.constantFrom(-1, 0))
    .map(([[lba], step]) => lba + step);
  const roundTrip = (lba) => {
    const { cylinder, head, sector } = predictor.locate(lba);
    t.deepEqual({ cylinder, head, sector }, disk.translate(lba));
    t.is(predictor.blockAt({ cylinder, head, sector }), lba);
  };
  fc.assert(fc.property(fc.oneof(anyBlock, besideSlip), roundTrip), { seed: 1, numRuns: 300 });
});

test('a defective sector, and one off the drive, hold no block', (t) => {
  const after = predictor.locate(profile.layout.slips[0][0]);
  t.is(predictor.blockAt({ ...after, sector: after.sector - 1 }), null);
  t.is(predictor.blockAt({ cylinder: 0, head: 2, sector: 0 }), null);
});

test('seek and rotation add up to what the drive takes', (t) => {
  const { disk, clock } = attach(specOf('classic'));
  const matches = (from, to) => {
    const { seekMs, rotationMs } = predictor.predict(from, to);
    fc.pre(rotationMs > 0.3 && rotationMs < 8);
    disk.verify(from, 1);
    const startMs = clock.now();
    disk.verify(to, 1);
    t.true(Math.abs(clock.now() - startMs - seekMs - rotationMs) < 0.1);
  };
  fc.assert(fc.property(anyBlock, anyBlock, matches), { seed: 1 });
});

test('what was not measured is null', (t) => {
  const flash = createPredictor(builtInProfile('ssd'));
  t.deepEqual(flash.locate(5), {
    lba: 5,
    mapped: false,
    cylinder: null,
    head: null,
    sector: null,
    sectorsPerTrack: null,
    angle: null,
    position: null,
  });
  t.deepEqual(flash.predict(0, 5), { from: 0, to: 5, seekMs: null, rotationMs: null });
  const timed = builtInProfile('sata');
  delete timed.layout.headsAreSurfaces;
  t.like(createPredictor(timed).locate(5), { mapped: true, head: null, sector: 5 });
  t.throws(() => predictor.locate(profile.drive.blocks), { message: /is not on the device/ });
});

test('the spindle learns a speed 150 ppm off, and knows when it has gone stale', (t) => {
  const truePeriodMs = 8 * 1.00015;
  const spindle = new Spindle(8, 0.02);
  for (let turn = 0; turn <= 400; turn += 5) spindle.observe(0.25, turn * truePeriodMs);
  t.true(Math.abs(spindle.nextPassMs(0.25, 449.5 * truePeriodMs) - 450 * truePeriodMs) < 0.005);
  t.true(spindle.doubtMs(450 * truePeriodMs) < 0.05);
  t.true(spindle.isLost(60_000));
});
