import { median } from 'simple-statistics';
import { times } from '../numbers.js';
import type { Capabilities } from '../profile/schema.js';
import type { Commands } from './commands.js';
import type { Governor } from './cost/governor.js';
import { TransferAudit } from './cost/transfer-audit.js';
import type { HeadPosition } from './drive-state/head-position.js';
import type { DriveState } from './drive-state/state.js';
import type { Planner } from './plan.js';
import type { IoRequest } from './request.js';
import type { Step } from './step.js';

const SEEK_OVERHEAD_SAMPLES = 5;
/** Of the stroke: near the middle, where the second probe goes, but beyond read-ahead's reach from there. */
const FIRST_PROBE_SHARE = 0.55;

/** Takes a step, issues its command, and tells the drive's state what happened. */
export class Dispatcher {
  private readonly probeBuffer: Uint8Array;
  private readonly audit: TransferAudit;

  constructor(
    private readonly commands: Commands,
    private readonly state: DriveState,
    private readonly planner: Planner,
    private readonly governor: Governor,
    private readonly capabilities: Capabilities,
  ) {
    this.probeBuffer = new Uint8Array(state.drive.physicalBlockBytes);
    this.audit = new TransferAudit(state);
  }

  /** Finds the arm and the spindle, and times a SEEK that goes nowhere. */
  calibrate(): void {
    const { heads } = this.state;
    if (!heads) return;
    const { layout } = heads;
    const lbaAt = (share: number, actuator = 0): number =>
      layout.lbaNear(layout.lowestCylinder + share * layout.strokeCylinders, undefined, actuator);
    for (let actuator = layout.actuators.length - 1; actuator >= 0; actuator--)
      this.probe(heads, lbaAt(FIRST_PROBE_SHARE, actuator));
    // The first command was seen late, since its code had yet to be loaded.
    const lba = lbaAt(1 / 2);
    this.probe(heads, lba);
    this.state.lastCommandEndMs = this.commands.endMs;
    heads.seekMovesArm = this.capabilities.seekMovesArm;
    if (!heads.seekMovesArm) return;
    heads.seekOverheadMs = median(
      times(SEEK_OVERHEAD_SAMPLES, () => (this.seek(heads, lba) ? this.commands.tookMs : 0)),
    );
  }

  /** Gives a read that has not begun whatever was prefetched of it. */
  usePrefetched(request: IoRequest, nowMs: number): void {
    const { ledger, limits, prefetched } = this.state;
    prefetched.fill(request, nowMs);
    ledger.gain(request.doneBlocks * limits.mediumBlockMs);
  }

  /** Throws if a command that the request needed has failed. */
  carryOut(step: Step, request: IoRequest, nowMs: number): void {
    const { heads, stream } = this.state;
    if (step.action === 'read') this.read(step, request);
    else if (step.action === 'write') this.write(step, request, nowMs);
    else if (step.action === 'prefetch') this.prefetch(step);
    else if (step.action === 'cached-write') this.cachedWrite(step, request, nowMs);
    else if (heads) {
      stream.leave(nowMs);
      if (step.action === 'seek') this.seek(heads, step.lba);
      else this.probe(heads, step.lba);
    }
    if (request.priority === 'bulk') this.account(request);
    else this.noteUrgent();
    this.state.lastCommandEndMs = this.commands.endMs;
  }

  /** Empties the drive's write cache, for requests that have waited since `sinceMs`. Throws if that fails. */
  flush(sinceMs: number): void {
    const { commands, state } = this;
    const { backlog, ledger } = state;
    const idleFromMs = Math.max(state.lastCommandEndMs, sinceMs);
    commands.issue('flush', 0, 0);
    state.writeStream?.interrupt();
    const lateMs = backlog?.afterFlush(commands) ?? 0;
    if (lateMs > 0) ledger.lose('cached-writes', Math.min(lateMs, commands.startMs - idleFromMs));
    ledger.serve(commands.endMs - idleFromMs);
    this.audit.interrupt();
    state.lastCommandEndMs = commands.endMs;
  }

  /** Ends read-ahead with a VERIFY, which starts none, so that the drive turns to its cached writes. */
  stopReadAhead(lba: number, nowMs: number): void {
    const { backlog, heads, stream } = this.state;
    stream.leave(nowMs);
    if (heads) this.probe(heads, lba);
    backlog?.afterRead(this.commands.endMs, 0);
  }

  private noteUrgent(): void {
    this.audit.interrupt();
    this.state.lastUrgentMs = this.commands.endMs;
  }

  private account(request: IoRequest): void {
    const { ledger, lastCommandEndMs } = this.state;
    ledger.serve(this.commands.endMs - Math.max(lastCommandEndMs, request.startedMs));
    if (request.remainingBlocks === 0) ledger.endRequest();
    this.governor.review(request.blocks);
  }

  private read(step: Step, request: IoRequest): void {
    const { commands, planner } = this;
    const { backlog, drive, stream } = this.state;
    commands.issue('read', step.lba, step.blocks, request.buffer, request.doneBlocks * drive.blockBytes);
    request.doneBlocks += step.blocks;
    this.state.writeStream?.interrupt();
    backlog?.beforeRead(commands.startMs);
    stream.afterRead(commands, step.arrivalMs);
    backlog?.afterRead(commands.endMs, stream.readAheadMs);
    if (request.priority === 'bulk') this.audit.afterRead(commands, step, request);
    if (Number.isNaN(step.arrivalMs)) return;
    const arrivedMs = commands.endMs - stream.sweepMs(step.lba, step.blocks);
    if (stream.wasFromMedium) planner.seekPlanner?.arrived(request, arrivedMs, planner.decisions);
    else planner.seekPlanner?.foundInCache(request, commands.startMs);
  }

  private write(step: Step, request: IoRequest, nowMs: number): void {
    const { commands, planner } = this;
    const { drive, periodMs, prefetched, stream } = this.state;
    const { lba, blocks, target } = step;
    if (step.positions) stream.beginWrite(lba, step.arrivalMs, nowMs);
    this.audit.beforeWrite(request, nowMs);
    const expectedMs = stream.passedMs(blocks) + (stream.runsDryBy(nowMs) ? periodMs : 0);
    prefetched.invalidate(lba, blocks);
    commands.issue('write', lba, blocks, request.buffer, request.doneBlocks * drive.blockBytes, target);
    request.doneBlocks += blocks;
    if (request.remainingBlocks === 0) this.state.lastWriteEndLba = request.endLba;
    stream.afterWrite(commands);
    if (target === 'medium')
      planner.seekPlanner?.wrote(request, commands.endMs - expectedMs, planner.decisions);
  }

  private cachedWrite({ lba, blocks, knownCostMs }: Step, request: IoRequest, nowMs: number): void {
    const { commands } = this;
    const { backlog, drive, prefetched, stream, writeStream } = this.state;
    stream.leave(nowMs);
    writeStream?.noteWrite(lba, blocks, nowMs);
    prefetched.invalidate(lba, blocks);
    commands.issue('write', lba, blocks, request.buffer, request.doneBlocks * drive.blockBytes);
    request.doneBlocks += blocks;
    if (request.remainingBlocks === 0) this.state.lastWriteEndLba = request.endLba;
    backlog?.afterWrite(commands);
    this.state.ledger.lose('cached-writes', knownCostMs);
  }

  private prefetch({ lba, blocks }: Step): void {
    const { commands } = this;
    const { drive, prefetched, stream } = this.state;
    const entry = prefetched.extendableAt(lba);
    const offsetBytes = (entry?.blocks ?? 0) * drive.blockBytes;
    if (entry && commands.issueOptional('read', lba, blocks, prefetched.bufferOf(entry), offsetBytes)) {
      prefetched.extend(entry, blocks, commands.startMs);
      stream.afterRead(commands, Number.NaN);
    } else {
      stream.drop();
    }
  }

  private seek(heads: HeadPosition, lba: number): boolean {
    const succeeded = this.commands.issueOptional('seek', lba, 0);
    if (succeeded) {
      heads.armIsAt(lba);
    } else {
      heads.seekMovesArm = false;
      heads.knowsArm = false;
    }
    return succeeded;
  }

  /** Reads one sector for the sake of its timing. */
  private probe(heads: HeadPosition, lba: number): void {
    const { commands } = this;
    const { sectorBlocks } = this.state.limits;
    const kind = this.state.mayVerify ? 'verify' : 'read';
    const firstLba = lba - (lba % sectorBlocks);
    if (!commands.issueOptional(kind, firstLba, sectorBlocks, this.probeBuffer)) {
      heads.knowsArm = false;
      return;
    }
    const mayBeCached = kind === 'read' && commands.tookMs < 2 * heads.curve.overheadMs;
    if (!mayBeCached) heads.observe(firstLba + sectorBlocks - 1, commands.endMs);
  }
}
