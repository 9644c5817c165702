import test from 'ava';
import { BlankFinder } from '#src/measure/blanks';

/** The blanks that a survey records on a disk of 50 GB whose blocks answer at once, but for those below `slowEndLba`. */
function blanksFound(slowEndLba) {
  const lab = {
    disk: { info: { blockBytes: 512 } },
    firstLba: 0,
    endLba: 100_000_000,
    blanks: [],
    aligned: Math.floor,
    randomLba: (first) => first,
    host: { whenQuiet: (work) => work() },
    probe: { timeMs: (lba) => (lba < slowEndLba ? 5 : 0.1) },
    recordBlanks: (ranges) => lab.blanks.push(...ranges),
  };
  new BlankFinder(lab).survey();
  return lab.blanks;
}

test('one slow look at a disk that answers at once does not make all of it unwritten', (t) => {
  t.deepEqual(blanksFound(140_000), []);
  t.is(blanksFound(50_000_000).length, 1);
});
