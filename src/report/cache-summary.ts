import { at } from '../numbers.js';
import type { ReadCacheData } from '../profile/read-cache-schema.js';
import { type Fact, type Table, tableOf } from '../terminal/table.js';
import { yesOrNo } from '../terminal/text.js';
import { formatSize } from '../units.js';

type Points = ReadCacheData['aheadOfRandomRead'];

/** The first point, and the one where read-ahead is longest if that is another. */
function aheadText(points: Points, what: string): string[] {
  if (points.length === 0) return [];
  const first = at(points, 0);
  const longest = points.reduce((best, point) => (point[1] > best[1] ? point : best));
  const amount = ([, aheadBytes]: Points[number]): string => (aheadBytes ? formatSize(aheadBytes) : 'none');
  if (longest === first) return [`${amount(first)} after a ${what}`];
  return [
    `${amount(first)} after a ${what} of ${formatSize(first[0])}, rising to ${amount(longest)} after ${formatSize(longest[0])}`,
  ];
}

export function readCacheFacts(cache: ReadCacheData): Fact[] {
  const { segments, segmentBytes, readsOnArrival } = cache;
  const facts: Fact[] = [];
  if (segments !== null || segmentBytes !== null) {
    const size = segmentBytes === null ? '' : `, of about ${formatSize(segmentBytes)}`;
    facts.push(['Cache segments', `${segments ?? 'an unknown number'}${size}`]);
  }
  const texts = [
    ...aheadText(cache.aheadOfRandomRead, 'random read'),
    ...aheadText(cache.aheadOfSequentialRun, 'sequential run'),
  ];
  if (texts.length > 0) facts.push(['Read-ahead', texts.join('; ')]);
  if (readsOnArrival !== null) facts.push(['Reads on arrival', yesOrNo(readsOnArrival)]);
  return facts;
}

export function aheadRecords(
  cache: ReadCacheData,
): { after: string; readBytes: number; aheadBytes: number }[] {
  const records = (after: string, points: Points) =>
    points.map(([readBytes, aheadBytes]) => ({ after, readBytes, aheadBytes }));
  return [
    ...records('random read', cache.aheadOfRandomRead),
    ...records('sequential run', cache.aheadOfSequentialRun),
  ];
}

/** A row for each amount read. What holds for the whole cache is repeated in each. */
export function cacheTable(cache: ReadCacheData): Table {
  const { segments, segmentBytes, readsOnArrival } = cache;
  return tableOf(
    aheadRecords(cache).map((record) => ({ ...record, segments, segmentBytes, readsOnArrival })),
    ['after', 'readBytes', 'aheadBytes', 'segments', 'segmentBytes', 'readsOnArrival'],
  );
}
