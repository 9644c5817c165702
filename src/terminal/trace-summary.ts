import { type Fact, formatFacts, formatProse, formatRecords } from '../text/table.js';
import type { TraceSummary } from '../trace/survey.js';
import { formatSpan } from '../trace/tally.js';
import { formatCapacity, formatCount, formatSize, MS_PER_SECOND, megabytesPerSecond } from '../units.js';

const MOST_DEVICES_SHOWN = 20;

function formatTransfers(count: number, sizeBytes: number): string {
  if (count === 0) return '0';
  return `${formatCount(count)}: ${formatCapacity(sizeBytes)} in all, ${formatSize(sizeBytes / count)} on average`;
}

function facts(summary: TraceSummary): Fact[] {
  const { reads, writes, readBytes, writtenBytes, spanMs } = summary;
  const list: Fact[] = [
    ['Format', summary.format],
    ['Reads', formatTransfers(reads, readBytes)],
    ['Writes', formatTransfers(writes, writtenBytes)],
    ['Flushes', formatCount(summary.flushes)],
    ['Urgent', formatCount(summary.urgent)],
    ['Furthest offset', formatCapacity(summary.endBytes)],
    ['Span', formatSpan(spanMs)],
  ];
  if (!spanMs) return list;
  const perSecond = ((reads + writes) * MS_PER_SECOND) / spanMs;
  const rateMBps = megabytesPerSecond(readBytes + writtenBytes, spanMs);
  return [...list, ['Mean load', `${perSecond.toFixed(1)} requests a second, ${rateMBps.toFixed(2)} MB/s`]];
}

function deviceTable({ devices }: TraceSummary): string {
  if (devices.every(({ device }) => device === null)) return '';
  const table = formatRecords(devices.slice(0, MOST_DEVICES_SHOWN), [
    ['Device', ({ device }) => device],
    ['Reads', ({ reads }) => formatCount(reads)],
    ['Writes', ({ writes }) => formatCount(writes)],
    ['Read', ({ readBytes }) => formatCapacity(readBytes)],
    ['Written', ({ writtenBytes }) => formatCapacity(writtenBytes)],
    ['Furthest offset', ({ endBytes }) => formatCapacity(endBytes)],
  ]);
  const more = devices.length - MOST_DEVICES_SHOWN;
  return more > 0 ? `${table}\n${formatProse(`And ${formatCount(more)} more, which --json lists.`)}` : table;
}

export function formatTraceSummary(summary: TraceSummary): string[] {
  return [formatFacts(facts(summary)), deviceTable(summary)];
}
