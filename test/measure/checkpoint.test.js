import { fileURLToPath } from 'node:url';
import test from 'ava';
import fc from 'fast-check';
import { draftOf, loadCheckpoint } from '#src/measure/checkpoint';
import { emptyStretch, stretchesOf, tablesOf } from '#src/measure/mapping/draft';
import { attach, profileOf, scoreLayout, specOf } from '../helpers/drives.js';

test('a checkpoint of version 1 opens whole, and its map is finished', (t) => {
  const resume = loadCheckpoint(fileURLToPath(new URL('../fixtures/checkpoint-v1.json', import.meta.url)));
  const draft = draftOf(resume);
  t.deepEqual(tablesOf(draft), { runs: resume.runs, slips: resume.slips, unmapped: [] });
  t.is(draft.at(-1).endLba, resume.mappedEndLba);
  const bench = attach(specOf('sata'));
  t.true(scoreLayout(bench, profileOf(bench, { resume })).placed >= 0.995);
});

test('any draft comes back from its tables', (t) => {
  const shapes = fc.record({
    tracks: fc.integer({ min: 1, max: 5 }),
    slipAt: fc.nat(200),
    slipped: fc.nat(9),
    mapped: fc.boolean(),
  });
  const comesBack = (list) => {
    let lba = 100;
    const draft = list.map(({ tracks, slipAt, slipped, mapped }) => {
      const stretch = {
        ...emptyStretch(lba, 40, 0.5, 0.25),
        tracks,
        mapped,
        endLba: lba + tracks * 40 - slipped,
      };
      if (slipped > 0) stretch.slips.push([Math.min(lba + slipAt, stretch.endLba), slipped]);
      lba = stretch.endLba;
      return stretch;
    });
    t.deepEqual(stretchesOf(tablesOf(draft), 100), draft);
  };
  fc.assert(fc.property(fc.array(shapes, { minLength: 1 }), comesBack), { seed: 1 });
});
