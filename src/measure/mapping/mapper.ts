import { Layout } from '../../profile/layout.js';
import type { LayoutData, MappingMethod } from '../../profile/schema.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { arrangementFromAddresses, arrangementFromPattern, placeEvenly } from './arrangement.js';
import { addRange, checkMap } from './check.js';
import { packRuns } from './repeats.js';
import { type Draft, RunBuilder } from './run-builder.js';
import { sketchRest } from './sketch.js';
import { TimingSensor } from './timing-sensor.js';
import type { TrackSensor } from './track.js';
import { TranslationSensor } from './translation-sensor.js';
import { Walker } from './walker.js';
import { findZones } from './zones.js';

/** Packing may add this share of the measuring tolerance to an angle's error, at each of its two levels. */
const PACKING_SHARE = 0.7;

/** Maps a drive by one method. The draft stays valid if mapping is cut short, and can be taken up again. */
export class Mapper {
  private readonly sensor: TrackSensor;
  private readonly packingTurns: number;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    readonly method: MappingMethod,
    readonly draft: Draft = { runs: [], slips: [], endLba: lab.firstLba },
  ) {
    this.sensor = method === 'translate' ? new TranslationSensor(lab, meter) : new TimingSensor(lab, meter);
    this.packingTurns = PACKING_SHARE * meter.toleranceTurns;
  }

  get isComplete(): boolean {
    return this.draft.endLba >= this.lab.endLba;
  }

  /** Extends the draft until it is complete or `deadlineMs` passes, by one track at least. */
  walk(deadlineMs: number, onProgress: (share: number) => void): void {
    if (this.isComplete) return;
    const { lab } = this;
    const first = this.draft.endLba / lab.sectorBlocks;
    const end = lab.endLba / lab.sectorBlocks;
    const builder = new RunBuilder(this.draft, lab.sectorBlocks, this.packingTurns);
    const walker = new Walker(this.sensor, first, end, this.meter.toleranceTurns, (track) =>
      builder.add(track),
    );
    try {
      do {
        walker.step();
        onProgress((walker.address - first) / (end - first));
      } while (walker.address < end && lab.clock.now() < deadlineMs);
    } finally {
      walker.finish();
      builder.finish();
    }
  }

  /** Turns the draft into a layout, and checks that on the drive. */
  finish(): LayoutData {
    const { lab, draft, method } = this;
    const arrangement = (method === 'translate' ? arrangementFromAddresses : arrangementFromPattern)(
      draft.runs,
    );
    const whole = this.isComplete ? draft : sketchRest(lab, this.sensor, draft);
    const placed = method === 'translate' ? whole.runs : placeEvenly(whole.runs, arrangement.surfaces ?? 1);
    const range: LayoutData['range'] = [lab.firstLba, lab.endLba];
    const tables = { ...packRuns(placed, this.packingTurns), slips: whole.slips };
    const layout = new Layout({ range, unmapped: [], ...tables });
    const { uncertaintyMs, check, unmapped } = checkMap(lab, this.meter, layout, draft.endLba);
    addRange(unmapped, draft.endLba, lab.endLba);
    const zones = findZones(draft, lab.firstLba, arrangement);
    return { method, uncertaintyMs, check, ...arrangement, range, unmapped, zones, ...tables };
  }
}
