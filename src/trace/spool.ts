// Keeps a trace's requests, however many, to give them back in order of time and more than once.
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PRIORITY_CHOICES, type PriorityChoice, type RequestKind } from '../executor/request.js';
import { writing } from '../files/output.js';
import { at } from '../numbers.js';

/** This many requests are sorted in memory. A shorter trace needs no file. */
const BATCH_REQUESTS = 32_768;
/** How many are read back at a time. */
const PAGE_REQUESTS = 256;
const KINDS: readonly RequestKind[] = ['read', 'write', 'flush'];
const Field = {
  time: 0,
  offset: 8,
  size: 16,
  position: 24,
  source: 32,
  kind: 36,
  priority: 37,
  closedLoop: 38,
};
const REQUEST_BYTES = 40;
const TEMPORARY_FILE = `a temporary file in ${tmpdir()} (TMPDIR)`;

export interface SpooledRequest {
  kind: RequestKind;
  priority: PriorityChoice;
  offsetBytes: number;
  sizeBytes: number;
  timeMs: number;
  closedLoop: boolean;
  /** The number of the tally that counted it. */
  source: number;
  /** Its line or record. */
  position: number;
}

/** Plain data, which can be sent to another thread. Each batch is in order of time. */
export interface SpoolData {
  fd: number | undefined;
  /** When each batch in the file starts. */
  batchStartsMs: number[];
  lastBatch: SpooledRequest[];
}

function byTime(a: SpooledRequest, b: SpooledRequest): number {
  return a.timeMs - b.timeMs;
}

function encode(request: SpooledRequest, view: DataView, start: number): void {
  view.setFloat64(start + Field.time, request.timeMs);
  view.setFloat64(start + Field.offset, request.offsetBytes);
  view.setFloat64(start + Field.size, request.sizeBytes);
  view.setFloat64(start + Field.position, request.position);
  view.setUint32(start + Field.source, request.source);
  view.setUint8(start + Field.kind, KINDS.indexOf(request.kind));
  view.setUint8(start + Field.priority, PRIORITY_CHOICES.indexOf(request.priority));
  view.setUint8(start + Field.closedLoop, Number(request.closedLoop));
}

function decode(view: DataView, start: number): SpooledRequest {
  return {
    kind: at(KINDS, view.getUint8(start + Field.kind)),
    priority: at(PRIORITY_CHOICES, view.getUint8(start + Field.priority)),
    offsetBytes: view.getFloat64(start + Field.offset),
    sizeBytes: view.getFloat64(start + Field.size),
    timeMs: view.getFloat64(start + Field.time),
    closedLoop: view.getUint8(start + Field.closedLoop) === 1,
    source: view.getUint32(start + Field.source),
    position: view.getFloat64(start + Field.position),
  };
}

/** It has no name once it is open, so it goes however the process ends. */
function openTemporaryFile(): number {
  const path = join(tmpdir(), `vio-${randomUUID()}`);
  const fd = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return fd;
}

export class Spool {
  private fd: number | undefined;
  private readonly batchStartsMs: number[] = [];
  private batch: SpooledRequest[] = [];

  add(request: SpooledRequest): void {
    if (this.batch.push(request) < BATCH_REQUESTS) return;
    const view = new DataView(new ArrayBuffer(BATCH_REQUESTS * REQUEST_BYTES));
    for (const [index, sorted] of this.batch.sort(byTime).entries())
      encode(sorted, view, index * REQUEST_BYTES);
    writing(TEMPORARY_FILE, () => {
      this.fd ??= openTemporaryFile();
      writeFileSync(this.fd, view);
    });
    this.batchStartsMs.push(at(this.batch, 0).timeMs);
    this.batch = [];
  }

  /** Good until `close`. */
  finish(): SpoolData {
    return { fd: this.fd, batchStartsMs: this.batchStartsMs, lastBatch: this.batch.sort(byTime) };
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
  }
}

function* batchInFile(fd: number, batch: number): Generator<SpooledRequest> {
  const view = new DataView(new ArrayBuffer(PAGE_REQUESTS * REQUEST_BYTES));
  for (let first = 0; first < BATCH_REQUESTS; first += PAGE_REQUESTS) {
    readSync(fd, view, 0, view.byteLength, (batch * BATCH_REQUESTS + first) * REQUEST_BYTES);
    for (let index = 0; index < PAGE_REQUESTS; index++) yield decode(view, index * REQUEST_BYTES);
  }
}

/** A batch in the merge. One that has not been started has no `next`, and so holds no memory yet. */
interface Cursor {
  batch: number;
  timeMs: number;
  next?: SpooledRequest;
  rest: Iterator<SpooledRequest>;
}

/** The latest first. Requests of the same time keep the order of the trace. */
function latestFirst(a: Cursor, b: Cursor): number {
  return b.timeMs - a.timeMs || b.batch - a.batch;
}

/** Merges the batches. Most traces are nearly in order, and then one batch at a time is open. */
export function* inOrderOfTime({ fd, batchStartsMs, lastBatch }: SpoolData): Generator<SpooledRequest> {
  const cursors: Cursor[] =
    fd === undefined
      ? []
      : batchStartsMs.map((timeMs, batch) => ({ batch, timeMs, rest: batchInFile(fd, batch) }));
  cursors.push({ batch: cursors.length, timeMs: lastBatch[0]?.timeMs ?? 0, rest: lastBatch.values() });
  cursors.sort(latestFirst);
  for (let cursor = cursors.pop(); cursor; cursor = cursors.pop()) {
    if (cursor.next) yield cursor.next;
    cursor.next = cursor.rest.next().value;
    if (!cursor.next) continue;
    cursor.timeMs = cursor.next.timeMs;
    let place = cursors.length;
    while (place > 0 && latestFirst(at(cursors, place - 1), cursor) > 0) place--;
    if (place === cursors.length) cursors.push(cursor);
    else cursors.splice(place, 0, cursor);
  }
}
