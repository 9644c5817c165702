// What `vio measure` prints for each experiment: its table, then what follows from it.
import type { ReadCacheData } from '../profile/read-cache-schema.js';
import type { ChunkData, LayoutData, Profile, Rotation, SeekData } from '../profile/schema.js';
import { eachActuator, type Section } from '../report/actuators.js';
import { aheadRecords, readCacheFacts } from '../report/cache-summary.js';
import { seekFacts } from '../report/layout-summary.js';
import { absenceFacts, chunkText, rotationText } from '../report/summary.js';
import { yesOrNo } from '../text/strings.js';
import { formatFacts, formatRecords } from '../text/table.js';
import { formatCount, formatSize } from '../units.js';

function rotationSections(rotation: Rotation): string[] {
  return [
    formatFacts([
      ['Rotation', rotationText(rotation)],
      ['Scatter of one timing', `${rotation.jitterMs.toFixed(3)} ms`],
    ]),
  ];
}

function zoneSections({ zones }: LayoutData): string[] {
  return [
    formatRecords(zones, [
      ['Zone starts at LBA', ({ firstLba }) => firstLba],
      ['Mean track (blocks)', ({ sectorsPerTrack }) => formatCount(sectorsPerTrack)],
      ['Shortest', ({ minSectorsPerTrack }) => formatCount(minSectorsPerTrack)],
      ['Longest', ({ maxSectorsPerTrack }) => formatCount(maxSectorsPerTrack)],
    ]),
  ];
}

function skewSections({ zones, order }: LayoutData): string[] {
  const between = order === 'serpentine' ? 'Band' : 'Cylinder';
  return [
    formatRecords(zones, [
      ['Zone starts at LBA', ({ firstLba }) => firstLba],
      ['Track skew (turns)', ({ trackSkew }) => trackSkew?.toFixed(3) ?? null],
      [`${between} skew (turns)`, ({ cylinderSkew }) => cylinderSkew?.toFixed(3) ?? null],
    ]),
  ];
}

function tablesByActuator<T>(section: Section<T>, format: (own: T) => string): string[] {
  return eachActuator(section).map(({ actuator, own }) =>
    actuator === undefined ? format(own) : `Actuator ${actuator}\n${format(own)}`,
  );
}

function seekSections(seek: SeekData): string[] {
  return [
    ...tablesByActuator<SeekData>(seek, ({ curve }) =>
      formatRecords(curve, [
        [
          'Distance (cylinders)',
          ([distance]) => (distance < 10 ? distance.toFixed(1) : formatCount(distance)),
        ],
        ['Seek (ms)', ([, seekMs]) => seekMs.toFixed(2)],
      ]),
    ),
    formatFacts(seekFacts(seek)),
  ];
}

function chunkSections(chunk: ChunkData): string[] {
  return [
    formatRecords(chunk.samples, [
      ['Size of each read', ([sizeBytes]) => formatSize(sizeBytes)],
      ['Throughput (MB/s)', ([, rateMBps]) => rateMBps.toFixed(1)],
      ['Optimal', ([sizeBytes]) => yesOrNo(sizeBytes >= chunk.minBytes && sizeBytes <= chunk.maxBytes)],
    ]),
    formatFacts([['Optimal chunk', chunkText(chunk)]]),
  ];
}

function cacheSections(cache: ReadCacheData, notMeasured: Profile['notMeasured']): string[] {
  return [
    ...tablesByActuator<ReadCacheData>(cache, (own) =>
      formatRecords(aheadRecords(own), [
        ['After a', ({ after }) => after],
        ['Of size', ({ readBytes }) => formatSize(readBytes)],
        ['The drive reads ahead', ({ aheadBytes }) => formatSize(aheadBytes)],
      ]),
    ),
    formatFacts([...readCacheFacts(cache), ...absenceFacts(notMeasured)]),
  ];
}

/** A measurement holds the one section that its experiment fills. Mapping and skew fill the same one. */
export function measurementSections(experiment: string, measurement: Partial<Profile>): string[] {
  const { rotation, layout, seek, chunk, readCache, notMeasured = {} } = measurement;
  if (rotation) return rotationSections(rotation);
  if (layout) return experiment === 'skew' ? skewSections(layout) : zoneSections(layout);
  if (seek) return seekSections(seek);
  if (chunk) return chunkSections(chunk);
  return readCache ? cacheSections(readCache, notMeasured) : [];
}
