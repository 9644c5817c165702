// The overlap checks against a scan of the whole queue.
import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { IoRequest } from '#src/executor/request';
import { Overlaps } from '#src/executor/schedule/overlaps';

const change = fc.record({
  kind: fc.constantFrom('read', 'read', 'write', 'write', 'flush', 'remove', 'remove', 'remove'),
  lba: fc.nat(60),
  blocks: fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 60 })),
});

function mustFollow(later, earlier) {
  const conflicts = earlier.kind === 'write' || (later.kind === 'write' && earlier.kind === 'read');
  const overlaps = later.lba < earlier.endLba && earlier.lba < later.endLba;
  return earlier.sequence < later.sequence && conflicts && overlaps;
}

function firstInChain(queued, request) {
  const earlier = queued.find((other) => mustFollow(request, other));
  return earlier ? firstInChain(queued, earlier) : request;
}

test('a request is released once, exactly when no earlier one conflicts with it', (t) => {
  const property = fc.property(fc.array(change, { maxLength: 80, size: 'max' }), (changes) => {
    const released = [];
    const overlaps = new Overlaps((request) => released.push(request));
    const queued = [];
    for (const [index, { kind, lba, blocks }] of changes.entries()) {
      if (kind !== 'remove') {
        queued.push(Object.assign(new IoRequest(kind, 'bulk', lba, blocks), { sequence: index + 1 }));
        overlaps.add(queued.at(-1));
      } else if (queued.length > 0) {
        overlaps.remove(queued.splice(lba % queued.length, 1)[0]);
      }
      for (const request of queued) {
        const first = firstInChain(queued, request);
        assert.equal(overlaps.firstInChain(request), first);
        assert.equal(overlaps.isHeld(request), first !== request);
        assert.equal(released.filter((other) => other === request).length, first === request ? 1 : 0);
      }
    }
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 200 }));
});
