import { ifSupported } from '../errors.js';
import type { Profile } from '../profile/schema.js';
import { Chunks } from './chunks.js';
import type { Commands } from './commands.js';
import { Navigator } from './navigator.js';
import { Positioner } from './positioner.js';
import { PrefetchCache } from './prefetch.js';
import type { RequestQueue } from './queue.js';
import type { IoRequest } from './request.js';
import type { Policy } from './settings.js';
import { Stream } from './stream.js';
import { Transfers } from './transfers.js';

/** A wait shorter than this is over before it could begin. */
const NEGLIGIBLE_MS = 0.005;
/** How far the drive has read ahead is an estimate, which errs on the high side by up to two chunks. */
const SURELY_CACHED_CHUNKS = 3;
/** A request's last chunk is asked for early, since any delay to it is a delay to the next request. */
const LAST_CHUNK_LEAD_MS = 0.15;

export interface Counters {
  missedRotations: number;
  subSeeks: number;
  boundCostMs: number;
  prefetchedBytes: number;
  prefetchUsedBytes: number;
}

/** Turns one request into commands, by the techniques of Virtual IO. Methods that return a time say when to go on. */
export class Mover {
  readonly prefetched: PrefetchCache | undefined;
  private readonly chunks: Chunks;
  private readonly stream: Stream;
  private readonly transfers: Transfers;
  private readonly navigator: Navigator | undefined;
  private readonly positioner: Positioner | undefined;
  private readonly writeCache: boolean;
  private readonly notices = new Set<string>();
  private probedFor: IoRequest | undefined;

  constructor(
    private readonly commands: Commands,
    private readonly queue: RequestQueue,
    profile: Profile,
    private readonly policy: Policy,
    private readonly notify: (message: string) => void,
  ) {
    const { rotation, layout, seek } = profile;
    const { disk } = commands;
    this.chunks = new Chunks(profile, policy);
    this.writeCache = !rotation || (ifSupported(() => disk.cacheSettings())?.writeCache ?? true);
    if ((policy.uses.jit || policy.uses.pacing) && rotation && layout && seek) {
      const onDistrust = (): void =>
        this.notifyOnce(
          'The profile keeps missing, so vio only chunks until it holds again. Run "vio verify".',
        );
      this.navigator = new Navigator(rotation, layout, seek, onDistrust);
      this.positioner = new Positioner(this.navigator, this.commands, profile.capabilities, policy);
    } else if (policy.uses.jit) {
      this.notifyOnce('The profile has no map, so vio only chunks.');
    }
    this.prefetched = policy.uses.prefetch ? new PrefetchCache(disk.info.blockBytes) : undefined;
    this.stream = new Stream(this.commands, this.chunks, policy, this.navigator);
    this.transfers = new Transfers(this.commands, this.chunks, this.stream, this.prefetched);
    this.positioner?.calibrate();
    const leastWaitMs = this.positioner?.leastWaitMs ?? rotation?.periodMs ?? 0;
    if (policy.maxWaitMs < leastWaitMs) {
      this.notifyOnce(
        `This drive cannot keep every command within ${policy.maxWaitMs} ms. The least that it can keep is about ${leastWaitMs.toFixed(1)} ms.`,
      );
    }
  }

  get counters(): Counters {
    const { missedRotations = 0, subSeeks = 0, boundCostMs = 0 } = this.positioner ?? {};
    const { gainedBytes: prefetchedBytes = 0, usedBytes: prefetchUsedBytes = 0 } = this.prefetched ?? {};
    return { missedRotations, subSeeks, boundCostMs, prefetchedBytes, prefetchUsedBytes };
  }

  /** After a failed command, nothing is known about the arm. */
  forgetPosition(): void {
    this.stream.drop();
    if (this.navigator) this.navigator.knowsArm = false;
  }

  /** Whether the bulk stream's next chunk can be done before the arm must leave for the urgent request. */
  fitsInSlack(bulk: IoRequest, urgent: IoRequest, nowMs: number): boolean {
    const { stream, positioner } = this;
    const applies = this.policy.uses['urgent-slack'] && urgent.kind !== 'flush' && urgent.doneBlocks === 0;
    if (!applies || !positioner || !stream.continuesAt(bulk.kind, bulk.nextLba) || bulk.durable) return false;
    // Blocks that the drive or vio already holds have no slack.
    if (stream.cachedBlocksAt(urgent.lba) > 0 || this.prefetched?.holds(urgent.lba)) return false;
    stream.updateArm();
    const latestMs = positioner.lastDepartureMs(urgent, stream.armFreeMs(nowMs));
    return stream.finishMs(this.transfers.chunkBlocks(bulk), nowMs) <= stream.departureMs(latestMs, nowMs);
  }

  /** Serves an urgent request, or a starved bulk one, with no waiting and no chunking. */
  transferAtOnce(request: IoRequest, nowMs: number): number {
    const { transfers, stream } = this;
    this.positioner?.abandon();
    const mostBlocks = request.priority === 'bulk' ? this.chunks.mostBlocks : Number.POSITIVE_INFINITY;
    const blocks = this.chunks.fit(request.nextLba, mostBlocks, transfers.largestBlocks(request));
    if (request.kind === 'read') {
      transfers.read(request, blocks);
    } else {
      stream.beginWrite(request.nextLba, Number.NaN);
      transfers.write(request, blocks, this.endsAtMedium(request, blocks));
    }
    return nowMs;
  }

  /** Takes a bulk request one preemptible step further. */
  advance(request: IoRequest, nowMs: number): number {
    const { stream, transfers } = this;
    if (!stream.continuesAt(request.kind, request.nextLba)) return this.approach(request, nowMs);
    const blocks = transfers.chunkBlocks(request);
    const dueMs = stream.dueMs(blocks) - (blocks === request.remainingBlocks ? LAST_CHUNK_LEAD_MS : 0);
    if (dueMs > nowMs + NEGLIGIBLE_MS) return dueMs;
    if (request.kind === 'read') transfers.read(request, blocks);
    else this.writeChunk(request, blocks);
    return nowMs;
  }

  /** Gets the arm to the request: idle time, then any SEEKs, then the first transfer. */
  private approach(request: IoRequest, nowMs: number): number {
    const { stream, transfers, positioner, policy } = this;
    const cachedBlocks = request.kind === 'read' && positioner ? stream.cachedBlocksAt(request.nextLba) : 0;
    if (cachedBlocks > SURELY_CACHED_CHUNKS * transfers.chunkBlocks(request)) {
      transfers.read(request, transfers.chunkBlocks(request));
      return nowMs;
    }
    stream.updateArm();
    const freeMs = stream.armFreeMs(nowMs);
    const isAimed = positioner?.aim(request, freeMs) ?? false;
    if (positioner && !isAimed && this.prepareToAim(request)) return nowMs;
    if (positioner && isAimed && policy.uses.jit) {
      const { plan } = positioner;
      const seeksFirst = positioner.maySeekFirst && !transfers.hasStreamToPrefetch();
      const departureMs = seeksFirst ? freeMs : stream.departureMs(freeMs + plan.idleMs, nowMs);
      if (departureMs > nowMs + NEGLIGIBLE_MS) return transfers.prefetchUntil(nowMs, departureMs);
      if (plan.legs > 1 || plan.endsWithSeek) {
        stream.leave();
        positioner.takeLeg(request);
        return nowMs;
      }
    }
    const arrivalMs = positioner && isAimed ? freeMs + positioner.plan.arrivalMs : Number.NaN;
    if (request.kind === 'read') this.beginRead(request, cachedBlocks, arrivalMs);
    else this.beginWrite(request, arrivalMs);
    return nowMs;
  }

  /** A read finds the spindle by itself, but a cached write says nothing. True if a probe was issued. */
  private prepareToAim(request: IoRequest): boolean {
    if (!this.navigator?.isMapped(request.nextLba)) {
      this.notifyOnce('Some requests lie outside the mapped blocks, and are only chunked.');
      return false;
    }
    if (request.kind !== 'write' || request === this.probedFor || !this.navigator.trustsMap) return false;
    this.probedFor = request;
    this.stream.leave();
    this.positioner?.probe(request.nextLba);
    return true;
  }

  private beginRead(request: IoRequest, cachedBlocks: number, arrivalMs: number): void {
    const { transfers, chunks, commands } = this;
    // The read must reach past what the drive has cached, or the arm would not come.
    const wantedBlocks =
      this.policy.uses['short-first-read'] && this.policy.uses.chunking && this.navigator
        ? cachedBlocks + 2 * chunks.sectorBlocks - 1
        : Math.max(cachedBlocks + chunks.sectorBlocks, transfers.chunkBlocks(request));
    const lba = request.nextLba;
    transfers.read(request, chunks.fit(lba, wantedBlocks, transfers.largestBlocks(request)), arrivalMs);
    this.positioner?.arrived(
      request,
      commands.endMs - (this.navigator?.streamingMs(lba, commands.blocks) ?? 0),
    );
  }

  private beginWrite(request: IoRequest, arrivalMs: number): void {
    this.stream.beginWrite(request.nextLba, arrivalMs);
    if (!this.writeCache && this.policy.uses.chunking) {
      this.notifyOnce(
        "The drive's write cache is off, so each chunk would lose a turn. Writes are not chunked.",
      );
    }
    this.writeChunk(
      request,
      this.writeCache ? this.transfers.chunkBlocks(request) : this.transfers.largestBlocks(request),
    );
  }

  private writeChunk(request: IoRequest, blocks: number): void {
    const toMedium = this.endsAtMedium(request, blocks);
    const expectedMs = this.stream.passedMs(blocks);
    this.transfers.write(request, blocks, toMedium);
    if (toMedium) this.positioner?.wrote(request, this.commands.endMs - expectedMs);
  }

  /** FUA on a request's last chunk keeps cached data from spanning several seeks, unless the next write joins on. */
  private endsAtMedium(request: IoRequest, blocks: number): boolean {
    if (!this.navigator) return false;
    return !this.writeCache || (blocks === request.remainingBlocks && !this.queue.hasWriteAt(request.endLba));
  }

  private notifyOnce(message: string): void {
    if (!this.notices.has(message)) this.notify(message);
    this.notices.add(message);
  }
}
