// What is counted as a cost of preemption, and as which loss, without a disk.
import test from 'ava';
import { TransferAudit } from '#src/executor/cost/transfer-audit';
import { blockWithSlack, HERE, NOW_MS, request, situation } from '../helpers/executor.js';

const CHUNK_BLOCKS = 96;

const lossOf = ({ ledger, periodMs }) =>
  ledger.lostMs / periodMs > 0.01 ? [ledger.worstLoss, Number((ledger.lostMs / periodMs).toFixed(1))] : [];

/** The loss in turns of a seek that was planned with `slackMs` to spare and arrived so many turns late. */
function seekLoss(slackMs, lateTurns, aboutLba) {
  const drive = situation('sata');
  const read = request(blockWithSlack(drive, slackMs, aboutLba), 1000);
  const { seekPlanner, decisions } = drive.planner;
  drive.stream.drop();
  const { issuedMs } = drive.command(read);
  seekPlanner.arrived(read, issuedMs + seekPlanner.route.arrivalMs + lateTurns * drive.periodMs, decisions);
  return lossOf(drive);
}

/** The loss in turns of a read whose chunks after the first each end so many turns late. */
function chunkLoss(lateTurns, blocksBeforeTrack = 0) {
  const drive = situation('sata');
  const { stream, state, heads, periodMs } = drive;
  const audit = new TransferAudit(state);
  const trackLba = 2 * HERE + heads.layout.locate(2 * HERE).contiguous;
  const read = request(trackLba - blocksBeforeTrack, CHUNK_BLOCKS * (1 + lateTurns.length));
  let nowMs = NOW_MS;
  for (const turns of [1, ...lateTurns]) {
    const tookMs = stream.sweepMs(read.nextLba, CHUNK_BLOCKS) + turns * periodMs;
    const command = { lba: read.nextLba, blocks: CHUNK_BLOCKS, startMs: nowMs, endMs: nowMs + tookMs };
    const positions = read.doneBlocks === 0;
    read.doneBlocks += CHUNK_BLOCKS;
    stream.afterRead(command, Number.NaN);
    audit.afterRead(command, { positions }, read);
    nowMs = command.endMs;
  }
  return lossOf(drive);
}

test('a missed sector is a cost only if the seek was put off, and is told from one after stops', (t) => {
  t.deepEqual(seekLoss(4, 0), []);
  t.deepEqual(seekLoss(4, 1), ['missed-sector', 1]);
  t.deepEqual(seekLoss(7.5, 1, 5_700_000_000), ['missed-after-stops', 1]);
  t.deepEqual(seekLoss(0.1, 1), []);
});

test('a stall after the first read is told from a later one', (t) => {
  t.deepEqual(chunkLoss([0, 0]), []);
  t.deepEqual(chunkLoss([1, 0]), ['stall-after-first-read', 1]);
  t.deepEqual(chunkLoss([0, 1]), ['late-chunk', 1]);
});

test('chunks that end after the medium has are a cost, however small', (t) => {
  t.deepEqual(chunkLoss([0, 0.2]), ['late-chunk', 0.2]);
});

test('a delay of two turns is a chore, and no cost', (t) => {
  t.deepEqual([seekLoss(4, 2), chunkLoss([0, 2])], [[], []]);
});

test('a turn that the drive loses at a track switch is no cost', (t) => {
  t.deepEqual(chunkLoss([0, 1], 2.5 * CHUNK_BLOCKS), []);
});
