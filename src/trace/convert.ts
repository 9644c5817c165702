import { AtomicFile } from '../files/output.js';
import { round } from '../numbers.js';
import { formatCsv } from '../text/table.js';
import type { TraceOptions } from './options.js';
import { batchesOf, type LoadedTrace, type TraceListeners, type TraceSummary, withTrace } from './survey.js';
import { NANOSECOND_DECIMALS } from './tally.js';

async function writeRows(
  file: AtomicFile,
  trace: LoadedTrace,
  { signal, onNotice }: TraceListeners,
): Promise<void> {
  const isTimed = trace.summary.spanMs !== null;
  const hasDevices = trace.devices.size > 1;
  // Only the names need quoting, and once is enough: a CSV library would take most of the time over the numbers.
  const deviceCells = new Map(
    [...trace.devices].map(([source, name]) => [
      source,
      hasDevices ? `,${formatCsv({ columns: [name], rows: [] })}` : '',
    ]),
  );
  file.write(`${isTimed ? 'time_ms,' : ''}op,offset,size,priority${hasDevices ? ',device' : ''}\n`);
  let losesWaiting = false;
  for await (const batch of batchesOf(trace, signal)) {
    const rows = batch.map(({ timeMs, kind, offsetBytes, sizeBytes, priority, source }) => {
      const time = isTimed ? `${round(timeMs, NANOSECOND_DECIMALS)},` : '';
      return `${time}${kind},${offsetBytes},${sizeBytes},${priority}${deviceCells.get(source)}\n`;
    });
    file.write(rows.join(''));
    losesWaiting ||= isTimed && batch.some(({ closedLoop }) => closedLoop);
  }
  if (losesWaiting)
    onNotice?.(
      'In the CSV every request has a time, and no longer waits for the one before as it did in the trace.',
    );
}

/** Saves a trace as vio's CSV. */
export function convertTrace(
  options: TraceOptions,
  path: string,
  listeners: TraceListeners,
): Promise<TraceSummary> {
  return withTrace(options, listeners, async (trace) => {
    const file = new AtomicFile(path);
    try {
      await writeRows(file, trace, listeners);
      file.commit();
    } finally {
      file.close();
    }
    return trace.summary;
  });
}
