import test from 'ava';
import { Rereads } from '#src/scan/rereads';

const TURN_MS = 6;
const PIECE = { lba: 100_000, blocks: 400, msPerBlock: 0.003 };

/** Rereads on a 10,000 rpm drive whose reads take these times beyond their transfer. */
function rereadsWith(latesMs, isHostBusy) {
  const reader = { isHostBusy, wasReadAhead: false };
  reader.read = reader.readAtOnce = (_lba, blocks, msPerBlock) => {
    reader.durationMs = reader.cycleMs = blocks * msPerBlock + latesMs.shift();
    return true;
  };
  return new Rereads({
    info: { blockBytes: 512, physicalBlockBytes: 512 },
    turnMs: TURN_MS,
    reader,
    pace: { shortReadBlocks: () => PIECE.blocks },
    places: { draw: () => undefined, allows: () => true },
    hasArm: () => true,
  });
}

test("a step back that a busy host's delay explains does not clear a suspect", (t) => {
  t.is(rereadsWith([3, 0, 0], true).trial(PIECE, false), 'cached');
  t.is(rereadsWith([3, 0, 0], false).trial(PIECE, false), 'quick');
  t.is(rereadsWith([5, 0, 0], true).trial(PIECE, false), 'quick');
});

test('a busy host may hide part of a delay, but a lost turn is still not slow', (t) => {
  t.is(rereadsWith([2 * TURN_MS - 3], true).readOn(PIECE, false), 'slow');
  t.is(rereadsWith([2 * TURN_MS - 3], false).readOn(PIECE, false), 'quick');
  t.is(rereadsWith([TURN_MS + 1], true).readOn(PIECE, false), 'quick');
});

test('a delay is slow only if the step back shows that no seek explains it', (t) => {
  t.is(rereadsWith([5, 0, 18], false).trial(PIECE, false), 'slow');
  t.is(rereadsWith([17, 0, 18], false).trial(PIECE, false), 'far');
  t.is(rereadsWith([0, 0, 18], false).trial(PIECE, false), 'cached');
});
