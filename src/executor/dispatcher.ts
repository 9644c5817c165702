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
    const lbaAt = (share: number): number =>
      layout.lbaNear(layout.lowestCylinder + share * layout.strokeCylinders);
    // The first command is seen late, since its code has yet to be loaded.
    this.probe(heads, lbaAt(FIRST_PROBE_SHARE));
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
  usePrefetched(request: IoRequest): void {
    const { ledger, limits, prefetched } = this.state;
    prefetched.fill(request);
    ledger.gain(request.doneBlocks * limits.mediumBlockMs);
  }

  /** Throws if a command that the request needed has failed. */
  carryOut(step: Step, request: IoRequest, nowMs: number): void {
    const { heads, stream } = this.state;
    if (step.action === 'read') this.read(step, request);
    else if (step.action === 'write') this.write(step, request, nowMs);
    else if (step.action === 'prefetch') this.prefetch(step);
    else if (step.action === 'flush') this.flush(request);
    else if (heads) {
      stream.leave(nowMs);
      if (step.action === 'seek') this.seek(heads, step.lba);
      else this.probe(heads, step.lba);
    }
    if (request.priority === 'bulk') this.account(request);
    else this.audit.interrupt();
    this.state.lastCommandEndMs = this.commands.endMs;
  }

  private account(request: IoRequest): void {
    const { ledger, lastCommandEndMs } = this.state;
    ledger.serve(this.commands.endMs - Math.max(lastCommandEndMs, request.startedMs));
    if (request.remainingBlocks === 0) ledger.endRequest();
    this.governor.review(request);
  }

  private read(step: Step, request: IoRequest): void {
    const { commands, planner } = this;
    const { drive, stream } = this.state;
    commands.issue('read', step.lba, step.blocks, request.buffer, request.doneBlocks * drive.blockBytes);
    request.doneBlocks += step.blocks;
    stream.afterRead(commands, step.arrivalMs);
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

  private flush(request: IoRequest): void {
    this.commands.issue('flush', 0, 0);
    request.doneBlocks = request.blocks;
  }

  private prefetch({ lba, blocks }: Step): void {
    const { commands } = this;
    const { drive, prefetched, stream } = this.state;
    const entry = prefetched.extendableAt(lba);
    const offsetBytes = (entry?.blocks ?? 0) * drive.blockBytes;
    if (entry && commands.issueOptional('read', lba, blocks, prefetched.bufferOf(entry), offsetBytes)) {
      prefetched.extend(entry, blocks);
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
    const kind = this.capabilities.verifyReachesMedium ? 'verify' : 'read';
    const firstLba = lba - (lba % sectorBlocks);
    if (!commands.issueOptional(kind, firstLba, sectorBlocks, this.probeBuffer)) {
      heads.knowsArm = false;
      return;
    }
    const mayBeCached = kind === 'read' && commands.tookMs < 2 * heads.curve.overheadMs;
    if (!mayBeCached) heads.observe(firstLba + sectorBlocks - 1, commands.endMs);
  }
}
