import { AngleMeter } from '#src/measure/angles';
import { Lab } from '#src/measure/lab';
import { tablesOf } from '#src/measure/mapping/draft';
import { Mapper } from '#src/measure/mapping/map-drive';
import { findSpin } from '#src/measure/rotation';
import { attach, scoreLayout } from './drives.js';

/** Runs the mapper without the other experiments, and scores its map before any check could mend it. */
export function mapOf(spec, { range, prepare } = {}) {
  const bench = attach(spec);
  prepare?.(bench);
  const { disk, clock, hooks } = bench;
  const lab = new Lab(disk, clock, hooks, range ?? [0, disk.info.blocks], 1);
  const { verifyReachesMedium, translatesAddresses } = spec.attachment;
  const method = translatesAddresses ? 'translate' : 'timing';
  const spin = findSpin(lab, verifyReachesMedium ? 'verify' : 'evict', lab.lbaAtShare(0.5));
  const startMs = clock.now();
  const mapper = new Mapper(lab, new AngleMeter(lab, spin, method), method, startMs + 1_000_000);
  mapper.run(() => {});
  const layout = { range: [lab.firstLba, lab.endLba], repeats: [], ...tablesOf(mapper.draft) };
  return { ...scoreLayout(bench, { layout }), seconds: (clock.now() - startMs) / 1000 };
}
