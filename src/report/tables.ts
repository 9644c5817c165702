import { badInput } from '../errors.js';
import type { Profile, SeekData } from '../profile/schema.js';
import { type Table, tableOf } from '../text/table.js';
import { tableByActuator } from './actuators.js';
import { cacheTable } from './cache-summary.js';

type Source = Partial<Profile>;

const SEEK_COLUMNS = ['distanceCylinders', 'seekMs'];

const TABLES = {
  drive: ({ drive }: Source) =>
    drive &&
    tableOf(
      [drive],
      [
        'vendor',
        'model',
        'firmware',
        'serial',
        'blocks',
        'blockBytes',
        'physicalBlockBytes',
        'maxTransferBytes',
        'nominalRpm',
      ],
    ),
  rotation: ({ rotation }: Source) =>
    rotation && tableOf([rotation], ['periodMs', 'uncertaintyMs', 'jitterMs', 'method']),
  zones: ({ layout }: Source) =>
    layout &&
    tableOf(layout.zones, ['firstLba', 'sectorsPerTrack', 'minSectorsPerTrack', 'maxSectorsPerTrack']),
  skew: ({ layout }: Source) => layout && tableOf(layout.zones, ['firstLba', 'trackSkew', 'cylinderSkew']),
  runs: ({ layout }: Source) =>
    layout && {
      columns: ['tracks', 'sectorsPerTrack', 'angle', 'skew', 'cylinder', 'cylinderStep', 'head', 'headStep'],
      rows: layout.runs,
    },
  repeats: ({ layout }: Source) =>
    layout && { columns: ['firstRun', 'runs', 'times', 'angleStep', 'cylinderStep'], rows: layout.repeats },
  slips: ({ layout }: Source) => layout && { columns: ['lba', 'sectors'], rows: layout.slips },
  unmapped: ({ layout }: Source) => layout && { columns: ['firstLba', 'endLba'], rows: layout.unmapped },
  'bad-blocks': ({ badBlocks }: Source) =>
    badBlocks && { columns: ['lba'], rows: badBlocks.map((lba) => [lba]) },
  seek: ({ seek }: Source) =>
    seek && tableByActuator<SeekData>(seek, ({ curve }) => ({ columns: SEEK_COLUMNS, rows: curve })),
  'seek-samples': ({ seek }: Source) =>
    seek && tableByActuator<SeekData>(seek, ({ samples }) => ({ columns: SEEK_COLUMNS, rows: samples })),
  chunk: ({ chunk }: Source) =>
    chunk && {
      columns: ['sizeBytes', 'throughputMBps', 'optimal'],
      rows: chunk.samples.map(([size, rate]) => [
        size,
        rate,
        size >= chunk.minBytes && size <= chunk.maxBytes,
      ]),
    },
  cache: ({ readCache }: Source) => readCache && tableByActuator(readCache, cacheTable),
} satisfies Record<string, (source: Source) => Table | undefined>;

type TableName = keyof typeof TABLES;
export const TABLE_NAMES = Object.keys(TABLES) as TableName[];

/** Undefined if the figures for it were not measured. */
export function findTable(source: Source, name: TableName): Table | undefined {
  return TABLES[name](source);
}

export function profileTable(profile: Profile, name: TableName): Table {
  const table = findTable(profile, name);
  if (table) return table;
  const present = TABLE_NAMES.filter((other) => findTable(profile, other));
  throw badInput(
    `This profile has no table "${name}", since that was not measured. It has: ${present.join(', ')}.`,
  );
}

export function recordsOf({ columns, rows }: Table): object[] {
  return rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]])));
}
