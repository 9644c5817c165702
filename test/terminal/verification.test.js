import test from 'ava';
import { Lab } from '#src/measure/lab';
import { verifyProfile } from '#src/measure/verify';
import { formatVerification } from '#src/terminal/verification';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';

function verified(changes) {
  const { disk, clock, hooks } = attach(specOf('classic', changes));
  const lab = new Lab(disk, clock, hooks, [0, disk.info.blocks], 1);
  return formatVerification(verifyProfile(lab, builtInProfile('classic')));
}

test('a changed drive needs a new profile', (t) => {
  t.regex(verified({ mechanics: { fullSeekMs: 19 } }), /^FAIL +Median seek error.*Profile it again\.$/ms);
});

test('a drive that predicts its own failure needs a backup', (t) => {
  t.regex(verified({ faults: { predictsFailure: 'always' } }), /^FAIL +Predictions.*Back it up now\.$/ms);
});
