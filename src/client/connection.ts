import { defaultMaxListeners, getMaxListeners, setMaxListeners } from 'node:events';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { DriveInfo } from '../disk/disk.js';
import { packError, unpackError, VioError } from '../errors.js';
import type { Priority, PriorityChoice, RequestKind } from '../executor/request.js';
import type { Completion, Instruction, Report, Submission, WorkerStart } from './messages.js';
import { type ExecutorStats, noRequests, readCounters, sharedCounters } from './stats.js';

interface Pending {
  kind: RequestKind;
  priority: PriorityChoice;
  sizeBytes: number;
  submittedMs: number;
  signal: AbortSignal | undefined;
  cancel(): void;
  resolve(completion: Completion): void;
  reject(reason: unknown): void;
}

/** The caller's end of an executor's thread. Every promise that it gives out is settled, whatever happens there. */
export class Connection {
  readonly ready: Promise<DriveInfo>;
  readonly worker: Worker;
  /** Settles when the thread has ended, with the reason if that was not a clean close. */
  readonly ended: Promise<VioError | undefined>;
  /** What has been submitted and not yet settled. The caller keeps it within bounds. */
  readonly queued: Record<PriorityChoice, { requests: number; bytes: number }> = {
    urgent: { requests: 0, bytes: 0 },
    bulk: { requests: 0, bytes: 0 },
    auto: { requests: 0, bytes: 0 },
  };
  private readonly port: MessagePort;
  private readonly doorbell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private readonly pending = new Map<number, Pending>();
  private readonly counters = sharedCounters();
  private readonly settled = { urgent: noRequests(), bulk: noRequests() };
  private nextId = 0;
  private refusal: VioError | undefined;

  constructor(
    start: Omit<WorkerStart, 'port' | 'doorbell' | 'counters'>,
    onNotice?: (message: string) => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    const workerData: WorkerStart = {
      ...start,
      port: port2,
      doorbell: this.doorbell,
      counters: this.counters,
    };
    this.worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
    });
    let fault: VioError | undefined = new VioError(
      'closed',
      "The executor's thread ended unexpectedly. Open the device again.",
    );
    this.ended = new Promise((resolve) => this.worker.on('exit', () => resolve(this.end(fault))));
    this.ready = new Promise((resolve, reject) => {
      this.worker.on('exit', () => reject(fault));
      this.worker.on('error', (error) => {
        fault = unpackError(packError(error));
      });
      this.worker.on('message', (report: Report) => {
        if (report.type === 'notice') onNotice?.(report.message);
        else if (report.type === 'ended') fault = report.error && unpackError(report.error);
        else if (report.type === 'ready') resolve(report.drive);
        else this.settle(report);
        if (report.type !== 'notice' && report.type !== 'ended') this.holdProcessWhileBusy();
      });
    });
  }

  /** The buffer goes to the executor's thread, and comes back with the result. */
  submit(submission: Submission, signal?: AbortSignal): Promise<Completion> {
    return new Promise((resolve, reject) => {
      const { kind, priority, buffer } = submission;
      this.checkOpen();
      signal?.throwIfAborted();
      const id = this.nextId++;
      const cancel = (): void => this.send({ type: 'cancel', id });
      this.pending.set(id, {
        kind,
        priority,
        sizeBytes: buffer.byteLength,
        submittedMs: performance.now(),
        signal,
        cancel,
        resolve,
        reject,
      });
      this.queued[priority].requests++;
      this.queued[priority].bytes += buffer.byteLength;
      // One signal may well cover a whole queue of requests.
      if (signal && getMaxListeners(signal) === defaultMaxListeners)
        setMaxListeners(Number.POSITIVE_INFINITY, signal);
      signal?.addEventListener('abort', cancel);
      this.send({ type: 'submit', id, ...submission }, [buffer]);
      this.holdProcessWhileBusy();
    });
  }

  checkOpen(): void {
    if (this.refusal) throw this.refusal;
  }

  stats(): ExecutorStats {
    const { queued, settled } = this;
    return {
      urgent: { queued: queued.urgent.requests, ...settled.urgent },
      bulk: { queued: queued.bulk.requests, ...settled.bulk },
      auto: { queued: queued.auto.requests },
      ...readCounters(this.counters),
    };
  }

  async close(signal?: AbortSignal): Promise<void> {
    const cancelAll = (): void => {
      for (const pending of this.pending.values()) {
        pending.cancel();
      }
    };
    if (signal?.aborted) cancelAll();
    signal?.addEventListener('abort', cancelAll);
    if (!this.refusal) this.send({ type: 'close' });
    this.refusal ??= new VioError('closed', 'The executor is closed. Open the device again.');
    this.holdProcessWhileBusy();
    const fault = await this.ended;
    signal?.removeEventListener('abort', cancelAll);
    if (fault) throw fault;
  }

  private send(instruction: Instruction, transfer: ArrayBuffer[] = []): void {
    this.port.postMessage(instruction, transfer);
    Atomics.add(this.doorbell, 0, 1);
    Atomics.notify(this.doorbell, 0);
  }

  private settle(report: Extract<Report, { id: number }>): void {
    const pending = this.release(report.id);
    if (!pending) return;
    if (report.type === 'cancelled') pending.reject(pending.signal?.reason ?? this.refusal);
    else if (report.error) this.fail(pending, report.priority, unpackError(report.error));
    else this.complete(pending, report);
  }

  private complete(
    { kind, sizeBytes, submittedMs, resolve }: Pending,
    { priority, buffer }: Completion,
  ): void {
    const totals = this.settled[priority];
    totals.completed++;
    totals[kind === 'write' ? 'writtenBytes' : 'readBytes'] += sizeBytes;
    totals.totalResponseMs += performance.now() - submittedMs;
    resolve({ priority, buffer });
  }

  private fail({ reject }: Pending, priority: Priority, reason: unknown): void {
    this.settled[priority].failed++;
    reject(reason);
  }

  private release(id: number): Pending | undefined {
    const pending = this.pending.get(id);
    if (!pending) return undefined;
    this.pending.delete(id);
    this.queued[pending.priority].requests--;
    this.queued[pending.priority].bytes -= pending.sizeBytes;
    pending.signal?.removeEventListener('abort', pending.cancel);
    return pending;
  }

  private end(fault: VioError | undefined): VioError | undefined {
    this.refusal ??= fault;
    for (const [id, pending] of this.pending) {
      this.release(id);
      this.fail(pending, pending.priority === 'urgent' ? 'urgent' : 'bulk', fault ?? this.refusal);
    }
    this.port.close();
    return fault;
  }

  /** An idle executor does not keep its program from ending. */
  private holdProcessWhileBusy(): void {
    if (this.pending.size > 0 || this.refusal) this.worker.ref();
    else this.worker.unref();
  }
}
