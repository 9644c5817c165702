// The letters by which Linux's block layer describes a request.
import { badInput } from '../../errors.js';
import { quoted } from '../fields.js';
import type { TraceRequest, TraceSink } from '../format.js';

/** A flush beforehand, the operation, then FUA and hints such as read-ahead, sync and metadata. */
const RWBS = /^(F?)([RWDFNZ])([A-Z]*)$/;
const KINDS = new Map<string, TraceRequest['kind']>([
  ['R', 'read'],
  ['W', 'write'],
  ['D', 'discard'],
]);

/** Adds what the letters stand for, which may be a flush and then a transfer. */
export function addByRwbs(sink: TraceSink, rwbs: string, request: Omit<TraceRequest, 'kind'>): void {
  const [, flushFirst, operation = '', hints = ''] = RWBS.exec(rwbs.toUpperCase()) ?? [];
  if (!operation) throw badInput(`the flags ${quoted(rwbs)} name no operation. Correct the line`);
  // Before Linux 2.6.37 a flush was an empty barrier.
  const flushes = flushFirst || operation === 'F' || hints.includes('B');
  if (flushes) sink.add({ ...request, kind: 'flush', offsetBytes: 0, sizeBytes: 0 });
  if (flushes && request.sizeBytes === 0) return;
  const kind = KINDS.get(operation);
  if (kind) sink.add({ kind, ...request });
  else sink.leaveOut(request.device, 'commands');
  if (kind === 'write' && hints.includes('F'))
    sink.note('Some writes were forced to the medium (FUA). They are replayed as ordinary writes.');
}
