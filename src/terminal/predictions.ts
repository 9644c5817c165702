// What `vio locate` and `vio predict` print.
import type { Location, Prediction } from '../profile/predictor.js';
import { yesOrNo } from '../text/strings.js';
import { formatProse, formatRecords } from '../text/table.js';
import { formatPercent } from '../units.js';

function withNoteOnGaps(table: string, records: readonly object[]): string {
  const hasGap = records.some((record) => Object.values(record).includes(null));
  const note = 'A dash is a figure that the profile does not hold. "vio show" says what it covers.';
  return hasGap ? `${table}\n\n${formatProse(note)}` : table;
}

export function formatLocations(locations: readonly Location[]): string {
  const table = formatRecords(locations, [
    ['LBA', ({ lba }) => lba],
    ['Mapped', ({ mapped }) => yesOrNo(mapped)],
    ['Cylinder', ({ cylinder }) => cylinder],
    ['Head', ({ head }) => head],
    ['Sector', ({ sector }) => sector],
    ['Blocks on its track', ({ sectorsPerTrack }) => sectorsPerTrack],
    ['Angle (turns)', ({ angle }) => angle?.toFixed(3) ?? null],
    ['Along the stroke', ({ position }) => (position === null ? null : formatPercent(position))],
  ]);
  return withNoteOnGaps(table, locations);
}

export function formatPredictions(predictions: readonly Prediction[]): string {
  const table = formatRecords(predictions, [
    ['From LBA', ({ from }) => from],
    ['To LBA', ({ to }) => to],
    ['Seek (ms)', ({ seekMs }) => seekMs?.toFixed(2) ?? null],
    ['Rotational wait (ms)', ({ rotationMs }) => rotationMs?.toFixed(2) ?? null],
  ]);
  return withNoteOnGaps(table, predictions);
}
