// Clients that connect, write, zero, flush and die, against the real executor and a model of the disk.
import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { Random } from '#src/random';
import { DiskModel } from '../helpers/disk-model.js';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { harness } from '../helpers/executor.js';
import { attachTo, DISCONNECT, FLUSH, FUA, WRITE, WRITE_ZEROES } from '../helpers/nbd-client.js';
import { serverOver } from '../helpers/nbd-server.js';

const SEEDS = Number(process.env.VIO_NBD_SEEDS ?? 50);
const ACTIONS = 80;
const BLOCK_BYTES = 512;
const AREA_BYTES = 24 * BLOCK_BYTES;
/** Requests are made of these, so that many share a block. */
const CELL_BYTES = 128;
const UNWRITTEN = 255;
/** So small that zeros take several pieces, and that requests lie unread in their sockets. */
const LIMITS = { heldRequests: 2, zeroPieceBytes: 4 * BLOCK_BYTES, connectionsPerExport: ACTIONS };

/** An executor that moves only when it is told to, on a disk whose `medium` has only what was flushed. */
function steppedExecutor() {
  const bench = attach(specOf('classic', { writeCache: true, mechanics: { writeSlots: 4 } }), {
    writable: true,
  });
  const { disk, clock } = bench;
  const [cached, medium] = [Buffer.alloc(AREA_BYTES, UNWRITTEN), Buffer.alloc(AREA_BYTES, UNWRITTEN)];
  disk.write(0, AREA_BYTES / BLOCK_BYTES, cached, 0);
  const [write, flush] = [disk.write.bind(disk), disk.flush.bind(disk)];
  disk.write = (lba, blocks, buffer, from, ...rest) => {
    cached.set(buffer.subarray(from, from + blocks * BLOCK_BYTES), lba * BLOCK_BYTES);
    return write(lba, blocks, buffer, from, ...rest);
  };
  disk.flush = () => {
    cached.copy(medium);
    return flush();
  };
  const { executor, completed, submit } = harness(bench, builtInProfile('classic'), { order: 'soonest' });
  const finishers = new Map();
  return {
    cached,
    medium,
    submit: ({ kind, priority, lba, blocks, buffer, durable }, signal) =>
      new Promise((resolve, reject) => {
        const request = submit(kind, priority, lba, blocks, new Uint8Array(buffer));
        request.durable = durable;
        finishers.set(request, resolve);
        setMaxListeners(Infinity, signal);
        signal.addEventListener('abort', () => executor.cancel(request) && reject(signal.reason));
      }),
    step() {
      const wakeMs = executor.step();
      if (wakeMs < Infinity) clock.waitUntil(wakeMs);
      for (const request of completed.splice(0)) finishers.get(request)();
    },
  };
}

class Scenario {
  executor = steppedExecutor();
  model = new DiskModel(AREA_BYTES, UNWRITTEN);
  clients = [];
  faults = [];
  cookies = 0;

  constructor(seed) {
    this.random = new Random(seed);
  }

  pick(choices) {
    return choices[this.random.integer(0, choices.length)];
  }

  upTo(most) {
    return this.random.integer(0, most + 1);
  }

  async connect(path) {
    const client = {
      ...(await attachTo(path, this.pick(['urgent', 'bulk', 'auto']))),
      unanswered: new Map(),
    };
    client.connectedAt = this.model.now();
    this.clients.push(client);
    void this.takeReplies(client);
  }

  async takeReplies(client) {
    const { model, executor, faults } = this;
    for (;;) {
      const reply = await client.receive().catch(() => undefined);
      if (!reply) return;
      const request = client.unanswered.get(reply.cookie);
      client.unanswered.delete(reply.cookie);
      if (reply.errno !== 0) faults.push(`Request ${reply.cookie} failed with ${reply.errno}.`);
      else if (request.command === FLUSH)
        faults.push(model.faultIn(executor.medium, request.sentAt, CELL_BYTES));
      else model.acknowledged(request);
      if (request.flags & FUA) faults.push(model.faultAfter(request, executor.medium, CELL_BYTES));
    }
  }

  write(client, command) {
    const unit = this.pick([CELL_BYTES, BLOCK_BYTES]);
    const units = AREA_BYTES / unit;
    const length = 1 + this.upTo(command === WRITE ? units / 4 : units - 1);
    const [offset, size, cookie] = [unit * this.upTo(units - length), unit * length, ++this.cookies];
    const value = command === WRITE ? cookie : 0;
    const request = { command, cookie, offset, size, value, flags: this.pick([0, 0, 0, FUA]) };
    this.model.sent(request, client.connectedAt);
    client.unanswered.set(cookie, request);
    void client.send({ ...request, data: command === WRITE ? Buffer.alloc(size, value) : undefined });
  }

  flush(client) {
    const request = { command: FLUSH, cookie: ++this.cookies, sentAt: this.model.now() };
    client.unanswered.set(request.cookie, request);
    void client.send(request);
  }

  /** `manner` is how the socket ends: `destroy` closes it, and `end` leaves it open for the replies. */
  async leave(client, manner, disconnects) {
    this.clients.splice(this.clients.indexOf(client), 1);
    // An empty write waits for those before it, so that all have reached the server's socket.
    await (disconnects ? client.send({ command: DISCONNECT }) : client.wire.write(Buffer.alloc(0)));
    client.socket[manner]();
    if (manner === 'destroy')
      for (const write of client.unanswered.values()) this.model.ended(write, disconnects);
  }

  async work(steps) {
    for (let step = 0; step < steps; step++) {
      this.executor.step();
      await nextTurn();
    }
  }

  act(path) {
    const client = this.pick(this.clients);
    // A newcomer makes the server look for clients that have ended, so one must not always follow an end.
    if (!client || (this.clients.length < 4 && this.upTo(3) === 0)) return this.connect(path);
    const write = () => this.write(client, WRITE);
    const zero = () => this.write(client, WRITE_ZEROES);
    const work = () => this.work(this.upTo(12));
    const leave = () =>
      this.leave(
        client,
        ...this.pick([
          ['destroy', false],
          ['destroy', true],
          ['end', true],
        ]),
      );
    return this.pick([
      write,
      write,
      write,
      write,
      zero,
      zero,
      work,
      work,
      nextTurn,
      leave,
      () => this.flush(client),
    ])();
  }
}

test('whatever clients do and however they end, the disk holds what they were promised', async (t) => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const scenario = new Scenario(seed);
    const { executor, model, faults } = scenario;
    const { path, connections } = await serverOver(t, executor.submit, {}, LIMITS);
    for (let action = 0; action < ACTIONS; action++) await scenario.act(path);
    for (const client of [...scenario.clients]) await scenario.leave(client, 'end', true);
    while (connections() > 0) await scenario.work(1);
    await scenario.work(2);
    faults.push(model.faultIn(executor.cached, undefined, CELL_BYTES));
    t.deepEqual(faults.filter(Boolean), [], `seed ${seed}`);
  }
});
