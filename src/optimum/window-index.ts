import type { Share } from './share.js';
import type { Steps } from './steps.js';

const FAN_OUT = 16;

interface Branch {
  start: number;
  end: number;
  readonly branches: Branch[];
  readonly shares: Share[];
}

/**
 * Finds the shares whose windows touch given times. Shares come roughly in order of release, so a tree over that
 * order, with the span of the windows at each branch, rules out most of them at once.
 */
export class WindowIndex {
  #root = emptyBranch();
  #height = 0;
  #size = 0;

  add(share: Share): void {
    if (this.#size === FAN_OUT ** (this.#height + 1)) {
      this.#root = { ...this.#root, branches: [this.#root], shares: [] };
      this.#height++;
    }
    let branch = this.#root;
    for (let height = this.#height; ; height--) {
      branch.start = Math.min(branch.start, share.demand.release);
      branch.end = Math.max(branch.end, share.demand.deadline);
      if (height === 0) break;
      branch = branch.branches[Math.floor(this.#size / FAN_OUT ** height) % FAN_OUT] ??= emptyBranch();
    }
    branch.shares.push(share);
    this.#size++;
  }

  /** Visits at least the shares whose windows hold a second at which `times` is not 0, until `visit` returns true. */
  some(times: Steps, visit: (share: Share) => boolean): boolean {
    const search = (branch: Branch): boolean =>
      times.firstWithin(branch.start, branch.end) !== 0 &&
      (branch.branches.findLast(search) ?? branch.shares.findLast(visit)) !== undefined;
    return search(this.#root);
  }
}

function emptyBranch(): Branch {
  return { start: Infinity, end: -Infinity, branches: [], shares: [] };
}
