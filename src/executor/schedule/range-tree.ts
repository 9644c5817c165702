import type { IoRequest } from '../request.js';

/** 2^32 over the golden ratio. Multiplying by it scatters consecutive numbers evenly. */
const GOLDEN_MULTIPLIER = 0x9e37_79b9;

class Branch {
  left: Branch | undefined;
  right: Branch | undefined;
  /** These three cover the whole subtree, so that a search can pass it by. */
  endLba = 0;
  firstSequence = 0;
  lastSequence = 0;

  readonly rank: number;

  constructor(readonly request: IoRequest) {
    this.rank = Math.imul(request.sequence, GOLDEN_MULTIPLIER) >> 1;
  }

  summarise(): Branch {
    this.endLba = this.request.endLba;
    this.firstSequence = this.request.sequence;
    this.lastSequence = this.request.sequence;
    if (this.left) this.include(this.left);
    if (this.right) this.include(this.right);
    return this;
  }

  private include(child: Branch): void {
    this.endLba = Math.max(this.endLba, child.endLba);
    this.firstSequence = Math.min(this.firstSequence, child.firstSequence);
    this.lastSequence = Math.max(this.lastSequence, child.lastSequence);
  }
}

type Tree = Branch | undefined;

/**
 * Finds the requests that overlap a later one, in logarithmic time. It is an interval tree, ordered by first
 * block and kept in balance by scattered ranks (a treap).
 */
export class RangeTree {
  private root: Tree;

  add(request: IoRequest): void {
    this.root = insert(this.root, new Branch(request).summarise());
  }

  remove(request: IoRequest): void {
    this.root = without(this.root, request);
  }

  /** Of the requests submitted before `later` that overlap it, the first. `found` is one to improve on. */
  firstBefore(later: IoRequest, found?: IoRequest): IoRequest | undefined {
    return findFirst(this.root, later, found);
  }

  /** The same for the last. */
  lastBefore(later: IoRequest, found?: IoRequest): IoRequest | undefined {
    return findLast(this.root, later, found);
  }
}

function sortsBefore(a: IoRequest, b: IoRequest): boolean {
  return a.lba === b.lba ? a.sequence < b.sequence : a.lba < b.lba;
}

function insert(tree: Tree, leaf: Branch): Branch {
  if (!tree) return leaf;
  if (sortsBefore(leaf.request, tree.request)) {
    const left = insert(tree.left, leaf);
    const rises = left.rank > tree.rank;
    tree.left = rises ? left.right : left;
    if (!rises) return tree.summarise();
    left.right = tree.summarise();
    return left.summarise();
  }
  const right = insert(tree.right, leaf);
  const rises = right.rank > tree.rank;
  tree.right = rises ? right.left : right;
  if (!rises) return tree.summarise();
  right.left = tree.summarise();
  return right.summarise();
}

function without(tree: Tree, request: IoRequest): Tree {
  if (!tree) return undefined;
  if (tree.request === request) return join(tree.left, tree.right);
  if (sortsBefore(request, tree.request)) tree.left = without(tree.left, request);
  else tree.right = without(tree.right, request);
  return tree.summarise();
}

function join(left: Tree, right: Tree): Tree {
  if (!left || !right) return left ?? right;
  if (left.rank > right.rank) {
    left.right = join(left.right, right);
    return left.summarise();
  }
  right.left = join(left, right.left);
  return right.summarise();
}

function findFirst(tree: Tree, later: IoRequest, found: IoRequest | undefined): IoRequest | undefined {
  if (!tree || tree.endLba <= later.lba || tree.firstSequence >= (found ?? later).sequence) return found;
  const { request } = tree;
  let first = findFirst(tree.left, later, found);
  if (request.lba >= later.endLba) return first;
  if (request.endLba > later.lba && request.sequence < (first ?? later).sequence) first = request;
  return findFirst(tree.right, later, first);
}

function findLast(tree: Tree, later: IoRequest, found: IoRequest | undefined): IoRequest | undefined {
  if (!tree || tree.endLba <= later.lba || tree.firstSequence >= later.sequence) return found;
  if (found && tree.lastSequence <= found.sequence) return found;
  const { request } = tree;
  if (request.lba >= later.endLba) return findLast(tree.left, later, found);
  let last = findLast(tree.right, later, found);
  const isBetween = request.sequence < later.sequence && (!last || request.sequence > last.sequence);
  if (request.endLba > later.lba && isBetween) last = request;
  return findLast(tree.left, later, last);
}
