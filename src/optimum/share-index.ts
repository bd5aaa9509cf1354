import { widen, type Share, type Span } from './share.js';
import type { Steps } from './steps.js';

const FAN_OUT = 16;

interface Branch extends Span {
  readonly branches: Branch[];
  readonly shares: Share[];
}

/**
 * Finds the shares that hold machines at given times. Shares come roughly in the order in which they run, so a tree
 * over that order, with the span of what is held at each branch, rules out most of them at once.
 */
export class ShareIndex {
  #root = emptyBranch(undefined);
  #height = 0;
  #size = 0;

  /** The share must hold nothing yet. */
  add(share: Share): void {
    if (this.#size === FAN_OUT ** (this.#height + 1)) this.#grow();
    let branch = this.#root;
    for (let height = this.#height; height > 0; height--)
      branch = branch.branches[Math.floor(this.#size / FAN_OUT ** height) % FAN_OUT] ??= emptyBranch(branch);
    branch.shares.push(share);
    share.parent = branch;
    this.#size++;
  }

  /** Visits at least the shares that hold a second at which `times` is not 0, until `visit` returns true. */
  some(times: Steps, visit: (share: Share) => boolean): boolean {
    return someBelow(this.#root, times, visit);
  }

  #grow(): void {
    const old = this.#root;
    this.#root = old.parent = emptyBranch(undefined);
    this.#root.branches.push(old);
    widen(this.#root, old.start, old.end);
    this.#height++;
  }
}

function emptyBranch(parent: Branch | undefined): Branch {
  return { start: Infinity, end: -Infinity, parent, branches: [], shares: [] };
}

/** The latest shares first. */
function someBelow({ start, end, branches, shares }: Branch, times: Steps, visit: (share: Share) => boolean): boolean {
  const first = times.find(start);
  const from = times.value(first) === 0 ? times.end(first) : start;
  if (from >= end) return false;
  for (let index = branches.length - 1; index >= 0; index--) {
    const branch = branches[index];
    if (branch && branch.end > from && someBelow(branch, times, visit)) return true;
  }
  for (let index = shares.length - 1; index >= 0; index--) {
    const share = shares[index];
    if (share && share.end > from && visit(share)) return true;
  }
  return false;
}
