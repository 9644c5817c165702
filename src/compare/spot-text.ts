// The spots that differ between two scans, in words.
import type { Spot } from '../scan/schema.js';
import { counted } from '../scan/summary.js';
import type { Table } from '../text/table.js';
import { countSpots, type SpotChange } from './scans.js';

const CHANGE_NAMES = { new: 'new', found: 'first checked', gone: 'gone' };

/** A row for each spot, after the cells that `lead` gives. Columns that no spot fills are left out. */
export function spotTable<T extends Spot>(
  spots: readonly T[],
  lead: Record<string, (spot: T) => string>,
): Table {
  const columns = Object.entries<(spot: T) => string | number | undefined>({
    ...lead,
    LBA: ({ lba }) => lba,
    Blocks: ({ blocks }) => blocks,
    Partition: ({ partition }) => partition,
    'Byte in partition': ({ offsetBytes }) => offsetBytes,
    Surface: ({ surface }) => surface,
  }).filter(([, cell]) => spots.some((spot) => cell(spot) !== undefined));
  return {
    columns: columns.map(([heading]) => heading),
    rows: spots.map((spot) => columns.map(([, cell]) => cell(spot) ?? null)),
  };
}

export function changeTable(spots: readonly SpotChange[]): Table {
  return spotTable(spots, { Change: ({ change }) => CHANGE_NAMES[change], Spot: ({ kind }) => kind });
}

/** Such as "8 new unreadable blocks and 1 new slow spot". */
export function newSpotsText(spots: readonly SpotChange[]): string {
  const { badBlocks, slowSpots } = countSpots(spots.filter(({ change }) => change !== 'gone'));
  const amount = (count: number, noun: string): string => (count > 0 ? counted(count, noun) : `no ${noun}`);
  return `${amount(badBlocks, 'new unreadable block')} and ${amount(slowSpots, 'new slow spot')}`;
}

export function spotLine({ change, kind, lba, blocks, partition }: SpotChange): string {
  return `${CHANGE_NAMES[change]}: ${counted(blocks, `${kind} block`)} at LBA ${lba}${partition ? `, in ${partition}` : ''}`;
}
