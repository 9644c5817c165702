// The schedule by itself, over a drive that does exactly what its profile says.
import { IoRequest } from '#src/executor/request';
import { RequestQueue } from '#src/executor/schedule/request-queue';
import { wrapTurn } from '#src/numbers';
import { Layout, Place } from '#src/profile/layout';
import { SeekCurve } from '#src/profile/seek-curve';
import { Random } from '#src/random';

const REQUESTS = 15_000;
const BLOCKS = 8;
const NO_DATA = new Uint8Array(0);

/** Each gives the kind and first block of the next request. */
export const LOADS = {
  'random reads': (random, blocks) => ['read', BLOCKS * random.integer(0, blocks / BLOCKS - 1)],
  'reads and writes crowded in 64 MiB': (random) => [
    random.next() < 0.5 ? 'read' : 'write',
    2 * BLOCKS * random.integer(0, 2 ** 17 / (2 * BLOCKS)),
  ],
  'writes to one block': () => ['write', 0],
};

function viewOf({ layout: tables, seek, rotation: { periodMs } }) {
  const layout = new Layout(tables);
  return {
    curve: new SeekCurve(seek),
    strokeCylinders: layout.strokeCylinders,
    arms: [layout.locate(0)],
    periodMs,
    readAheadBlocks: 0,
    findMapped: (lba, place) => layout.locate(lba, place).mapped,
    armFreeMs: (nowMs) => nowMs,
    turnsAt: (timeMs) => timeMs / periodMs,
  };
}

/** The time to queue a request, check its overlaps, choose it and take it off again. */
export function microsecondsPerChoice(profile, order, load, depth) {
  const view = viewOf(profile);
  const { arm, curve, periodMs } = view;
  const queue = new RequestQueue({ order }, profile.drive, view);
  const random = new Random(1);
  const place = new Place();
  const onComplete = () => {};
  let nowMs = 0;
  const startMs = performance.now();
  for (let served = 0; served < REQUESTS; served++) {
    while (queue.count('bulk') < depth) {
      const [kind, lba] = load(random, profile.drive.blocks);
      queue.add(new IoRequest(kind, 'bulk', lba, BLOCKS, NO_DATA), nowMs);
    }
    const request = queue.bulk(nowMs);
    request.startedMs = nowMs;
    view.findMapped(request.lba, place);
    nowMs += curve.betweenMs(arm, place);
    nowMs += (wrapTurn(place.angle - nowMs / periodMs) + request.blocks / place.sectorsPerTrack) * periodMs;
    arm.cylinder = place.cylinder;
    arm.head = place.head;
    request.doneBlocks = request.blocks;
    request.isOver = true;
    queue.settle(request, nowMs, onComplete);
  }
  return (1000 * (performance.now() - startMs)) / REQUESTS;
}
