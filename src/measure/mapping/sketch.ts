import { times } from '../../numbers.js';
import type { Lab } from '../lab.js';
import { timeAfterMs } from '../progress.js';
import { addSlip, type Draft } from './draft.js';
import { startAfter, type TrackSensor } from './track.js';

const SKETCH_PIECES = 16;
const MOST_PIECES_JOINED = 4;

/**
 * Extends a draft to the end of the range from a few sampled tracks. The result places blocks along the
 * arm's travel, which seeks need, but says nothing about their angles. Pieces are joined where measuring
 * them all would take the time of the later experiments.
 */
export function sketchRest(lab: Lab, sensor: TrackSensor, mapped: Draft): Draft {
  const { sectorBlocks } = lab;
  const draft = { runs: [...mapped.runs], slips: structuredClone(mapped.slips), endLba: mapped.endLba };
  const pieceEnds = times(SKETCH_PIECES, (piece) =>
    lab.aligned(mapped.endLba + ((piece + 1) * (lab.endLba - mapped.endLba)) / SKETCH_PIECES),
  );
  const startMs = lab.clock.now();
  const deadlineMs = lab.deadlineMs - timeAfterMs('Mapping tracks');
  for (const [piece, pieceEnd] of pieceEnds.entries()) {
    const piecesMeasured = draft.runs.length - mapped.runs.length;
    const pieceMs = (lab.clock.now() - startMs) / Math.max(piecesMeasured, 1);
    const isBehind = lab.clock.now() + (SKETCH_PIECES - piece) * pieceMs > deadlineMs;
    const joinsNext = isBehind && (piece + 1) % MOST_PIECES_JOINED !== 0;
    if (pieceEnd <= draft.endLba || joinsNext) continue;
    // The first track measured is only the part after a random sector, so the second gives the size.
    const partial = sensor.measure(
      sensor.startAt(Math.floor((draft.endLba + pieceEnd) / 2 / sectorBlocks)),
      undefined,
    );
    const next = startAfter(partial);
    const whole = next.address * sectorBlocks < lab.endLba ? sensor.measure(next, undefined) : partial;
    const sectorsPerTrack = whole.sectorsPerTrack * sectorBlocks;
    const tracks = Math.ceil((pieceEnd - draft.endLba) / sectorsPerTrack);
    const { cylinder } = sensor.startAt(draft.endLba / sectorBlocks);
    const cylinderStep = (sensor.startAt(pieceEnd / sectorBlocks - 1).cylinder - cylinder) / tracks;
    draft.runs.push({
      tracks,
      sectorsPerTrack,
      angle: 0,
      skew: 0,
      cylinder,
      cylinderStep,
      head: 0,
      headStep: 0,
    });
    draft.endLba += tracks * sectorsPerTrack;
  }
  addSlip(draft.slips, lab.endLba, draft.endLba - lab.endLba);
  return { ...draft, endLba: lab.endLba };
}
